title: SEIR with staged latent and infectious periods
description: >
  Each period is a chain of stages, so that its length has an Erlang distribution and not an exponential
  one. Deaths act on every stage. The numbers are illustrative.
time_unit: day
horizon: 200

compartments:
  S: {initial: 9990, description: susceptible}
  E: {initial: 0, stages: 4, description: latent}
  I: {initial: 10, stages: 3, description: infectious}
  R: {initial: 0, description: recovered}
infected: [E, I]

parameters:
  Lambda: {value: 10000/(70*365), unit: 1/day, description: births}
  mu: {value: 1/(70*365), unit: 1/day, description: death rate}
  beta: {value: 0.5, range: [0.1, 1], unit: 1/day, description: transmission rate}
  sigma: {value: 1/5, range: [1/8, 1/2], unit: 1/day, description: 1 over the mean latent period}
  gamma: {value: 1/6, range: [1/10, 1/3], unit: 1/day, description: 1 over the mean infectious period}

definitions:
  N: {expr: S + E + I + R, description: population}

flows:
  - {to: S, rate: Lambda, description: birth}
  - {from: S, to: E, per_capita: beta*I/N, description: infection}
  - {from: E, to: I, per_capita: sigma, description: onset}
  - {from: I, to: R, per_capita: gamma, description: recovery}
  - {from: [S, E, I, R], per_capita: mu, description: death}

scenarios:
  distancing: {beta: 0.25}
