title: A standby pair whose spare may have failed unnoticed before the start
parameters:
  λ: {value: 0.01, about: failure rate of the working unit}
  μ: {value: 0.5, about: repair rate}
  a: {value: 0.95, about: probability that the spare is sound at the start}
states:
  0: {status: up, label: spare sound}
  1: {status: up, label: one under repair}
  2: {status: failed, label: both failed}
  3: {status: up, label: spare failed unnoticed}
initial: {0: a, 3: 1 - a}
transitions:
  - 0 -> 1: λ
  - 1 -> 0: μ
  - 1 -> 2: λ
  - 2 -> 1: μ
  - 3 -> 2: λ
