title: SIRS with vaccination
description: >-
  Susceptible people are vaccinated at a steady rate. Immunity wanes, whether it came from infection or
  from the vaccine. The values are illustrative.
time_unit: day
horizon: 1500

compartments:
  S: {initial: 9990, description: susceptible}
  V: {initial: 0, description: vaccinated and immune}
  I: {initial: 10, description: infectious}
  R: {initial: 0, description: recovered and immune}
infected: [I]

parameters:
  Lambda: {value: 0.4, range: [0.2, 0.6], unit: people/day, description: births}
  mu: {value: 0.00004, range: [0.00003, 0.00006], unit: 1/day, description: natural death rate}
  beta: {value: 0.4, range: [0.1, 0.8], unit: 1/day, description: transmission rate}
  gamma: {value: 0.1, range: [0.05, 0.25], unit: 1/day, description: recovery rate}
  delta: {value: 0.005, range: [0.001, 0.02], unit: 1/day, description: waning of immunity from infection}
  nu: {value: 0.002, range: [0, 0.02], unit: 1/day, description: vaccination rate}
  omega: {value: 0.002, range: [0.0005, 0.01], unit: 1/day, description: waning of the vaccine}

definitions:
  N: S + V + I + R

flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I, rate: beta*S*I/N}
  - {from: I, to: R, per_capita: gamma}
  - {from: R, to: S, per_capita: delta}
  - {from: S, to: V, per_capita: nu}
  - {from: V, to: S, per_capita: omega}
  - {from: [S, V, I, R], per_capita: mu}

scenarios:
  no_vaccine: {nu: 0}
  campaign: {nu: 0.01}
