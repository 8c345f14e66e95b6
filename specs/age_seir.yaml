title: Age-structured SEIR
description: >
  Three age groups mix through a contact matrix, in a closed population. All the numbers, the contacts
  included, are illustrative.
time_unit: day
horizon: 250

strata:
  age: [child, adult, senior]

compartments:
  S[age]: {initial: [20000, 59990, 20000], description: susceptible}
  E[age]: {initial: 0, description: latent}
  I[age]: {initial: [0, 10, 0], description: infectious}
  R[age]: {initial: 0, description: recovered}
infected: [E, I]

parameters:
  q: {value: 0.04, range: [0.01, 0.08], max: 1, description: chance of transmission in a contact}
  C[age, age]:
    value: age_seir_contacts.csv
    unit: 1/day
    description: contacts that a member of the first group has with the second
  sigma: {value: 1/3, range: [1/6, 1/2], unit: 1/day, description: rate of onset}
  gamma[age]: {value: [1/4, 1/5, 1/7], range: [1/10, 1/3], unit: 1/day, description: recovery rate}

definitions:
  N[age]: {expr: S + E + I + R, description: size of the group}
  lambda[a]:
    expr: q*sum(b in age, C[a, b]*I[b]/N[b])
    description: force of infection

flows:
  - {from: S, to: E, per_capita: lambda, description: infection}
  - {from: E, to: I, per_capita: sigma, description: onset}
  - {from: I, to: R, per_capita: gamma, description: recovery}

scenarios:
  schools_closed:
    C[child, child]: 2
  distancing: {C: 0.6*C}
