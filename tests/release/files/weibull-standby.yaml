title: Two units in cold standby, with inspection and Weibull times of one shape
parameters:
  η: {value: 1.5, about: shape of all three laws}
  α: {value: 0.002, about: rate constant of the time to failure}
  β: {value: 0.4, about: rate constant of the repair time}
  γ: {value: 0.9, about: rate constant of the inspection time}
clocks:
  failure: {pdf: f, law: {survival: exp(-α t^η)}}
  repair: {pdf: g, law: {survival: exp(-β t^η)}}
  inspection: {pdf: h, law: {survival: exp(-γ t^η)}}
restart: all
states:
  0: {status: up, label: both good}
  1: {status: up, label: one under inspection}
  2: {status: up, label: one under repair}
  3: {status: failed, label: "one under inspection, one waiting"}
  4: {status: failed, label: "one under repair, one waiting"}
transitions:
  - 0 -> 1: failure
  - 1 -> 2: inspection
  - 1 -> 3: failure
  - 2 -> 0: repair
  - 2 -> 4: failure
  - 3 -> 4: inspection
  - 4 -> 1: repair
measures:
  busy: {time: [1, 2, 3, 4], about: fraction of time that the repairer is busy}
