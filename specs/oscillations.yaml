title: Fox rabies with cycles
description: >-
  Foxes multiply until crowding limits them, and rabies kills all that it infects. In a poor habitat the
  disease dies out, and in a richer one it settles at a steady level. In a richer one still that state
  loses its stability in a Hopf bifurcation, and epidemics recur with no seasonal forcing. The numbers are
  illustrative.
source: >-
  The model is that of R. M. Anderson, H. C. Jackson, R. M. May and A. M. Smith, "Population dynamics of fox
  rabies in Europe", Nature 289 (1981)
time_unit: year
horizon: 100

compartments:
  S: {initial: 1.1, description: healthy foxes per square km}
  E: {initial: 0.035, description: incubating}
  I: {initial: 0.006, description: rabid}
infected: [E, I]

parameters:
  r: {value: 0.5, range: [0.3, 0.8], unit: 1/year, description: growth rate at low density}
  mu: {value: 0.5, range: [0.3, 0.8], unit: 1/year, description: death rate at low density}
  K: {value: 11, range: [0.5, 20], description: carrying capacity}
  beta: {value: 80, range: [40, 120], description: transmission rate}
  sigma: {value: 13, range: [8, 18], unit: 1/year, description: rate of becoming rabid}
  alpha: {value: 73, range: [50, 100], unit: 1/year, description: death rate from rabies}

definitions:
  N: S + E + I

flows:
  - {to: S, rate: (r + mu)*S, description: births to healthy foxes}
  - {from: S, to: E, rate: beta*S*I}
  - {from: E, to: I, per_capita: sigma}
  - {from: I, per_capita: alpha}
  - {from: [S, E, I], per_capita: mu + r*N/K}

scenarios:
  steady: {K: 4}       # damped oscillations
  no_rabies: {K: 0.8}  # R0 < 1
