title: Two units in parallel, with a copula repair after total failure
# Papers that use the Gumbel–Hougaard copula give this repair the hazard rate exp([x^θ + (ln φ(x))^θ]^(1/θ)), and then
# compute with θ = 1, x = 1 and φ = 1. That is the constant e, so the repair time is exponential, with the rate 2.7183
# in whatever unit of time is used. It is a convention, and models no dependence between two repairs.
parameters:
  λ: {value: 0.02, about: failure rate of one unit}
  λc: {value: 0.005, about: rate of failures of both units at once}
  φ: {value: 1, about: repair rate of one unit}
  μ0: {value: 2.7183, about: rate of the copula repair (by convention the number e)}
  K1: {value: 1, about: revenue per unit of up time}
  K2: {value: 0.5, about: service cost per unit of time}
clocks:
  repair: {pdf: g, law: exponential(φ)}
  copula_repair: {pdf: h, law: exponential(μ0)}
states:
  0: {status: up, label: both work}
  1: {status: up, label: one under repair}
  2: {status: failed, label: both under the copula repair}
transitions:
  - 0 -> 1: 2λ
  - 0 -> 2: λc
  - 1 -> 0: repair
  - 1 -> 2: λ + λc
  - 2 -> 0: copula_repair
measures:
  profit: K1 availability - K2
