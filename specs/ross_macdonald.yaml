title: Ross–Macdonald malaria model
description: >-
  Mosquitoes and people infect each other through bites, and people recover without immunity. Both
  populations keep their size. The values are illustrative.
source: After Ross (1911) and Macdonald (1957), without the parasite's incubation in the mosquito
time_unit: day
horizon: 365

compartments:
  S_h: {initial: 990, description: susceptible people}
  I_h: {initial: 10, description: infectious people}
  S_v: {initial: 5000, description: susceptible mosquitoes}
  I_v: {initial: 0, description: infectious mosquitoes}
infected: [I_h, I_v]

parameters:
  a: {value: 0.3, range: [0.1, 0.5], unit: 1/day, description: bites on people per mosquito}
  b: {value: 0.1, range: [0.02, 0.5], max: 1, description: chance that an infectious bite infects a person}
  c: {value: 0.2, range: [0.05, 0.5], max: 1, description: chance that biting a case infects a mosquito}
  r: {value: 0.02, range: [0.005, 0.05], unit: 1/day, description: recovery rate of people}
  mu: {value: 0.1, range: [0.05, 0.3], unit: 1/day, description: birth and death rate of mosquitoes}

definitions:
  N_h: S_h + I_h
  N_v: S_v + I_v

flows:
  - {from: S_h, to: I_h, rate: a*b*S_h*I_v/N_h}
  - {from: I_h, to: S_h, per_capita: r}
  - {to: S_v, rate: mu*N_v}
  - {from: S_v, to: I_v, rate: a*c*S_v*I_h/N_h}
  - {from: [S_v, I_v], per_capita: mu}

scenarios:
  bed_nets: {a: 0.1, mu: 0.15}
