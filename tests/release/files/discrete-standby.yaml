title: Two units in cold standby, in discrete time
time: discrete
parameters:
  p: {value: 0.05, about: probability that the working unit fails in one step}
  r: {value: 0.6, about: probability that a repair ends in one step}
  K: {value: 100, about: revenue per step of work}
  C: {value: 30, about: cost per step of repair}
states:
  0: {status: up, label: both good}
  1: {status: up, label: one under repair}
  2: {status: failed, label: both failed}
transitions:
  - 0 -> 1: p
  - 1 -> 0: r (1 - p)
  - 1 -> 2: p (1 - r)
  - 2 -> 1: r
measures:
  busy: {time: [1, 2], about: fraction of steps in which the repairer is busy}
  visits: {count: [0 -> 1], about: visits of the repairer per step}
  profit: K availability - C busy
