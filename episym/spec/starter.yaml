# Edit this model, and then run `episym derive` on it. `episym check` looks for slips.
title: SIR with births
time_unit: day
horizon: 200                    # where simulations end

compartments:                   # each with its initial value
  S: {initial: 990, description: susceptible}
  I: {initial: 10, description: infectious}   # add `stages: 3` for an Erlang period
  R: {initial: 0, description: recovered}
infected: [I]                   # all that carry infection: latent classes, vectors, free pathogen

parameters:                     # arithmetic is kept exact; one with no value stays a symbol
  Lambda: 1000/(70*365)
  mu: 1/(70*365)
  beta: {value: 0.3, range: [0.1, 1], unit: 1/day, description: transmission rate}
  gamma: {value: 0.1, range: [0.05, 0.5], unit: 1/day, description: recovery rate}

definitions:                    # named expressions; they may use each other
  N: S + I + R

flows:                          # or `equations:`, with a right-hand side for each compartment
  - {to: S, rate: Lambda}                 # no `from`: it enters the system
  - {from: S, to: I, rate: beta*S*I/N}    # `rate` is the whole flow
  - {from: I, to: R, per_capita: gamma}   # `per_capita` is multiplied by the source
  - {from: [S, I, R], per_capita: mu}     # no `to`: it leaves the system

scenarios:                      # choose one with --scenario
  masks: {beta: 0.15}
  lockdown:
    interventions:
      - {at: 30, set: {beta: 0.05}}

claims:                         # what you expect, for `episym check` to judge
  - {r0: beta/(gamma + mu)}
