title: Two units in cold standby, with a Rayleigh repair and a repairer who must travel
parameters:
  λ: {value: 0.05, about: failure rate of a working unit}
  σ: {value: 1.5, about: most likely repair time}
  d: {value: 0.5, about: shortest time to arrive}
  ν: {value: 2, about: rate of arrival after that time}
clocks:
  travel: {pdf: h, law: 'shifted_exponential(d, ν)'}
  repair: {pdf: g, law: rayleigh(σ)}
states:
  0: {status: up, label: both good}
  1: {status: up, label: one waits for the repairer}
  2: {status: up, label: one under repair}
  3: {status: failed, label: both wait for the repairer}
  4: {status: failed, label: "one under repair, one waiting"}
transitions:
  - 0 -> 1: λ
  - 1 -> 2: travel
  - 1 -> 3: λ
  - 2 -> 0: repair
  - 2 -> 4: λ
  - 3 -> 4: travel
  - 4 -> 2: repair
measures:
  busy: {time: [2, 4], about: fraction of time that the repairer is at work}
