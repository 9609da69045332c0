title: A bridge network of five independent links
parameters:
  λ: {value: 0.01, about: failure rate of an outer link}
  μ: {value: 0.5, about: repair rate of an outer link}
  λe: {value: 0.05, about: failure rate of the cross link}
  μe: {value: 0.2, about: repair rate of the cross link}
units:
  a: {fails: λ, repair: μ}
  b: {fails: λ, repair: μ}
  c: {fails: λ, repair: μ}
  d: {fails: λ, repair: μ}
  e: {fails: λe, repair: μe}
works: a and c or b and d or a and e and d or b and e and c
while_failed: run
