title: Closed SIR
description: >-
  One outbreak in a population with no births or deaths. Recovery gives immunity for good.
  The values are illustrative.
source: After Kermack and McKendrick (1927), with standard incidence
time_unit: day
horizon: 160

compartments:
  S: {initial: 990, description: susceptible}
  I: {initial: 10, description: infectious}
  R: {initial: 0, description: recovered and immune}
infected: [I]

parameters:
  beta: {value: 0.3, range: [0.05, 0.6], unit: 1/day, description: transmission rate}
  gamma: {value: 0.1, range: [0.05, 0.25], unit: 1/day, description: recovery rate}

definitions:
  N: S + I + R

flows:
  - {from: S, to: I, rate: beta*S*I/N}   # rate: the whole flow per unit time
  - {from: I, to: R, per_capita: gamma}  # per_capita: multiplied by the source

scenarios:
  distancing: {beta: 0.15}
