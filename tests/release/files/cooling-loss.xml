<?xml version="1.0" encoding="UTF-8"?>
<!-- title: A static fault tree of two cooling trains, in the Open-PSA format -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <label>Loss of cooling</label>
    <define-gate name="NoFlow">
      <or><basic-event name="tank"/><gate name="BothTrains"/></or>
    </define-gate>
    <define-gate name="BothTrains">
      <and><gate name="TrainA"/><gate name="TrainB"/></and>
    </define-gate>
    <define-gate name="TrainA">
      <or><basic-event name="pumpA"/><basic-event name="valveA"/><basic-event name="bus"/></or>
    </define-gate>
    <define-gate name="TrainB">
      <or><basic-event name="pumpB"/><basic-event name="valveB"/><gate name="NoPower"/></or>
    </define-gate>
    <define-gate name="NoPower">
      <and><basic-event name="bus"/><basic-event name="diesel"/></and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="tank"><float value="1e-5"/></define-basic-event>
    <define-basic-event name="pumpA"><float value="0.02"/></define-basic-event>
    <define-basic-event name="pumpB"><float value="0.03"/></define-basic-event>
    <define-basic-event name="valveA"><float value="0.005"/></define-basic-event>
    <define-basic-event name="valveB"><float value="0.005"/></define-basic-event>
    <define-basic-event name="bus"><float value="0.01"/></define-basic-event>
    <define-basic-event name="diesel">
      <exponential><float value="0.002"/><float value="24"/></exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
