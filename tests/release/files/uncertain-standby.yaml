title: A warm standby pair with fuzzy and estimated rates
parameters:
  λ: {value: 0.01, fuzzy: [0.005, 0.01, 0.02], sd: 0.002, about: failure rate of the working unit}
  ν: {value: 0.002, fuzzy: [0.001, 0.002, 0.003, 0.004], sd: 0.0005, about: failure rate of the standby}
  μ: {value: 0.25, fuzzy: [0.1, 0.25, 0.5], sd: 0.04, about: repair rate}
  K0: {value: 1000, about: revenue per unit up time}
  K1: {value: 20, about: cost per unit time of each unit of repair rate}
states:
  0: {status: up, label: both sound}
  1: {status: up, label: one in repair}
  2: {status: failed, label: both failed}
transitions:
  - 0 -> 1: λ + ν
  - 1 -> 0: μ
  - 1 -> 2: λ
  - 2 -> 1: μ
measures:
  profit: K0 availability - K1 μ
