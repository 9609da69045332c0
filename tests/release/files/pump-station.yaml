title: Three pumps and a motor with one crew, described by its units
parameters:
  λ: {value: 0.01, about: failure rate of a running pump}
  μ: {value: 0.5, about: repair rate of a pump}
  λm: {value: 0.002, about: failure rate of the motor}
  μm: {value: 0.25, about: repair rate of the motor}
units:
  pump: {count: 3, needs: 2, fails: λ, standby: 0, repair: μ}
  motor: {fails: λm, repair: μm}
works: pump and motor
crews: 1
priority: [motor, pump]
