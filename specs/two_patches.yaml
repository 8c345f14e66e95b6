title: SIR in two patches with migration
description: >
  Infection spreads within a city and within a village, and people of every class move between the two.
  The numbers are illustrative.
time_unit: day
horizon: 300

strata:
  patch: [city, village]

compartments:
  S[patch]: {initial: [7990, 2000], description: susceptible}
  I[patch]: {initial: [10, 0], description: infectious}
  R[patch]: {initial: 0, description: recovered}
infected: [I]

parameters:
  Lambda[patch]: {value: [0.32, 0.08], unit: 1/day, description: births}
  mu: {value: 0.00004, unit: 1/day, description: death rate}
  beta[patch]: {value: [0.3, 0.08], range: [0.05, 0.5], unit: 1/day, description: transmission rate}
  gamma: {value: 0.1, range: [0.05, 0.25], unit: 1/day, description: recovery rate}
  m[patch]: {value: [0.005, 0.02], range: [0.001, 0.05], unit: 1/day, description: rate of leaving for the other patch}

definitions:
  N[patch]: {expr: S + I + R, description: size of the patch}

flows:
  - {to: S, rate: Lambda, description: birth}
  - {from: S, to: I, per_capita: beta*I/N, description: infection}
  - {from: I, to: R, per_capita: gamma, description: recovery}
  - {from: [S, I, R], per_capita: mu, description: death}
  - from: [S, I, R]
    move: {patch: q}
    per_capita: m[patch]
    description: migration

scenarios:
  less_travel: {m: m/10}
