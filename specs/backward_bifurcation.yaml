title: Tuberculosis with reinfection
description: >-
  Latent infection rarely becomes active by itself, but does so much faster after a second exposure. Once
  the disease is common, reinfection sustains it even with R0 below 1. At the default values R0 = 0.8, and
  a stable endemic state, an unstable one and the stable disease-free state exist together. The numbers
  are illustrative.
source: >-
  A simplification of the model of Z. Feng, C. Castillo-Chavez and A. F. Capurro, "A model for tuberculosis
  with exogenous reinfection", Theoretical Population Biology 57 (2000)
time_unit: year
horizon: 400

compartments:
  S: {initial: 320, description: susceptible}
  E: {initial: 600, description: latently infected}
  I: {initial: 80, description: with active disease}
infected: [E, I]

parameters:
  Lambda: {value: 20, range: [10, 30], unit: 1/year, description: births}
  mu: {value: 0.02, range: [0.01, 0.03], unit: 1/year, description: death rate}
  beta: {value: 0.00208, range: [0.001, 0.004], unit: 1/year, description: transmission rate}
  p: {value: 0.4, range: [0.01, 0.8], max: 1, description: susceptibility of the latent to reinfection}
  kappa: {value: 0.005, range: [0.002, 0.01], unit: 1/year, description: rate of reactivation}
  r: {value: 0.5, range: [0.25, 1], unit: 1/year, description: rate of cure}

flows:
  - {to: S, rate: Lambda}
  - {from: S, to: E, rate: beta*S*I}
  - {from: E, to: I, rate: p*beta*E*I, description: reinfection}
  - {from: E, to: I, per_capita: kappa}
  - {from: I, to: S, per_capita: r}
  - {from: [S, E, I], per_capita: mu}

scenarios:
  few_cases: {S: 989, E: 10, I: 1}       # the same parameters, but the disease dies out
  little_reinfection: {p: 0.01}          # the bifurcation is forward
  above_threshold: {beta: 0.003}
