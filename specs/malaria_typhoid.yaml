title: Malaria and typhoid co-infection
description: >-
  Mosquitoes spread malaria, and bacteria in food and water spread typhoid. In X_ab, a is a person's
  typhoid status (susceptible, infected, carrier or recovered) and b is their malaria status. Malaria makes
  typhoid easier to catch, and each disease slows recovery from the other. The values are the paper's
  Table 3; it gives no ranges, so these are illustrative.
source: >-
  Nur Hamidah, Fatmawati and Utami Dyah Purwati, "Analisis Model Matematika Penyebaran Koinfeksi
  Malaria-Tifus", equations (1)–(15)
time_unit: day
horizon: 100

compartments:
  X_SS: {initial: 700, description: susceptible to both}
  X_SI: {initial: 80, description: "susceptible to typhoid, has malaria"}
  X_SR: {initial: 80, description: "susceptible to typhoid, recovered from malaria"}
  X_IS: {initial: 100, description: "has typhoid, susceptible to malaria"}
  X_II: {initial: 100, description: has both}
  X_IR: {initial: 180, description: "has typhoid, recovered from malaria"}
  X_CS: {initial: 80, description: "carries typhoid, susceptible to malaria"}
  X_CI: {initial: 180, description: "carries typhoid, has malaria"}
  X_CR: {initial: 160, description: "carries typhoid, recovered from malaria"}
  X_RS: {initial: 100, description: "recovered from typhoid, susceptible to malaria"}
  X_RI: {initial: 90, description: "recovered from typhoid, has malaria"}
  X_RR: {initial: 150, description: recovered from both}
  S_m: {initial: 800, description: susceptible mosquitoes}
  I_m: {initial: 200, description: infectious mosquitoes}
  B: {initial: 20000, description: typhoid bacteria in the environment}
infected: [X_SI, X_IS, X_II, X_IR, X_CS, X_CI, X_CR, X_RI, I_m, B]

parameters:
  Lambda_h: {value: 467, range: [230, 700], unit: people/day, description: recruitment of people}
  Lambda_m: {value: 442113, range: [220000, 660000], unit: mosquitoes/day, description: recruitment of mosquitoes}
  alpha_1: {value: 0.000408, range: [0.0002, 0.0006], max: 1, description: chance that a bite infects a mosquito}
  alpha_2: {value: 0.15096, range: [0.004, 0.23], max: 1, description: chance that a bite infects a person}
  b_m: {value: 12, range: [6, 18], unit: 1/day, description: biting rate}
  mu_h: {value: 0.00004, range: [0.00003, 0.00006], unit: 1/day, description: natural death rate of people}
  mu_m: {value: 0.033, range: [0.02, 0.9], unit: 1/day, description: death rate of mosquitoes}
  alpha_h: {value: 0.038, range: [0.02, 0.5], unit: 1/day, description: recovery from malaria}
  omega: {value: 0.0019, range: [0.001, 0.003], unit: 1/day, description: death rate from malaria}
  lambda: {value: 0.002, range: [0.001, 0.003], unit: 1/day, description: death rate from typhoid}
  eta: {value: 0.0357, range: [0.018, 0.054], unit: 1/day, description: recovery from acute typhoid}
  alpha_t: {value: 0.04, range: [0.02, 0.06], unit: 1/day, description: rate of becoming a typhoid carrier}
  gamma: {value: 0.000315, range: [0.00016, 0.00047], unit: 1/day, description: recovery of carriers}
  beta: {value: 1.917e-5, range: [1e-5, 3e-5], unit: 1/(bacterium day), description: typhoid infection rate}
  p_i: {value: 10, range: [5, 15], unit: bacteria/(person day), description: shedding by acute cases}
  p_c: {value: 1, range: [0.5, 1.5], unit: bacteria/(person day), description: shedding by carriers}
  mu_b: {value: 0.0345, range: [0.025, 0.05], unit: 1/day, description: death rate of bacteria}
  r: {value: 0.014, range: [0.007, 0.021], unit: 1/day, description: growth rate of bacteria}
  K: {value: 700000, range: [350000, 1050000], unit: bacteria, description: carrying capacity}  # κ in the tables
  psi: {value: 1.5, range: [1, 2], description: factor on typhoid infection during malaria}
  theta: {value: 0.5, range: [0.25, 0.75], max: 1, description: factor on malaria recovery in co-infection}
  sigma: {value: 0.5, range: [0.25, 0.75], max: 1, description: factor on typhoid recovery in co-infection}

definitions:
  N_h: X_SS + X_SI + X_SR + X_IS + X_II + X_IR + X_CS + X_CI + X_CR + X_RS + X_RI + X_RR

flows:
  - {to: X_SS, rate: Lambda_h}
  # Malaria in people
  - {from: X_SS, to: X_SI, per_capita: alpha_2*b_m*I_m/N_h}
  - {from: X_IS, to: X_II, per_capita: alpha_2*b_m*I_m/N_h}
  - {from: X_CS, to: X_CI, per_capita: alpha_2*b_m*I_m/N_h}
  - {from: X_RS, to: X_RI, per_capita: alpha_2*b_m*I_m/N_h}
  - {from: X_SI, to: X_SR, per_capita: alpha_h}
  - {from: X_II, to: X_IR, per_capita: theta*alpha_h}
  - {from: X_CI, to: X_CR, per_capita: theta*alpha_h}
  - {from: X_RI, to: X_RR, per_capita: alpha_h}
  # Typhoid in people
  - {from: X_SS, to: X_IS, per_capita: beta*B}
  - {from: X_SI, to: X_II, per_capita: psi*beta*B}
  - {from: X_SR, to: X_IR, per_capita: beta*B}
  - {from: X_IS, to: X_CS, per_capita: alpha_t}
  - {from: X_II, to: X_CI, per_capita: alpha_t}
  - {from: X_IR, to: X_CR, per_capita: alpha_t}
  - {from: X_IS, to: X_RS, per_capita: eta}
  - {from: X_II, to: X_RI, per_capita: sigma*eta}
  - {from: X_IR, to: X_RR, per_capita: eta}
  - {from: X_CS, to: X_RS, per_capita: gamma}
  - {from: X_CI, to: X_RI, per_capita: sigma*gamma}
  - {from: X_CR, to: X_RR, per_capita: gamma}
  # Deaths
  - {from: [X_SI, X_II, X_CI, X_RI], per_capita: omega}
  - {from: [X_IS, X_II, X_IR], per_capita: lambda}
  - {from: [X_SS, X_SI, X_SR, X_IS, X_II, X_IR, X_CS, X_CI, X_CR, X_RS, X_RI, X_RR], per_capita: mu_h}
  # Mosquitoes
  - {to: S_m, rate: Lambda_m}
  - {from: S_m, to: I_m, per_capita: alpha_1*b_m*(X_SI + X_II + X_CI + X_RI)/N_h}
  - {from: [S_m, I_m], per_capita: mu_m}
  # Bacteria. As in the paper, their growth counts as new infection and shedding does not.
  - {to: B, rate: r*B*(1 - B/K), description: growth}
  - {to: B, rate: p_i*(X_IS + X_II + X_IR), new_infection: false, description: shedding by acute cases}
  - {to: B, rate: p_c*(X_CS + X_CI + X_CR), new_infection: false, description: shedding by carriers}
  - {from: B, per_capita: mu_b}

reproduction_numbers: {R0m: I_m, R0t: B}

scenarios:
  table5: {Lambda_h: 0.274, Lambda_m: 1000, mu_m: 0.1429, alpha_h: 0.5, beta: 1.97e-11}   # both die out

# As printed. Two numbers are off in their last digit.
claims:
  - r0: sqrt(alpha_1*alpha_2*b_m^2*Lambda_m*mu_h/(mu_m^2*Lambda_h*(mu_h + alpha_h + omega)))
    of: R0m
    source: Section III
  - r0: >-
      (mu_h*r*(mu_h + lambda + eta + alpha_t)*(mu_h + gamma) + (p_i*(mu_h + gamma) + p_c*alpha_t)*beta*Lambda_h)
      /(mu_h*mu_b*(mu_h + lambda + eta + alpha_t)*(mu_h + gamma))
    of: R0t
    source: Section III
  - {equilibrium: disease_free, state: {X_SS: Lambda_h/mu_h, S_m: Lambda_m/mu_m}, source: Section III}
  - {r0: 2.7788, of: R0m, source: Simulations}
  - {r0: 1.0237e7, of: R0t, source: Simulations}
  - {r0: 0.3554, of: R0m, scenario: table5, source: Simulations}
  - {r0: 0.4118, of: R0t, scenario: table5, source: Simulations}
  - {equilibrium: disease_free, stable: true, scenario: table5, source: Simulations}
  - {index: Lambda_h, of: R0m, value: -0.5, source: Table 4}
  - {index: Lambda_m, of: R0m, value: 0.5, source: Table 4}
  - {index: alpha_1, of: R0m, value: 0.5, source: Table 4}
  - {index: alpha_2, of: R0m, value: 0.5, source: Table 4}
  - {index: b_m, of: R0m, value: 1, source: Table 4}
  - {index: mu_h, of: R0m, value: 0.4995, source: Table 4}
  - {index: mu_m, of: R0m, value: -1, source: Table 4}
  - {index: alpha_h, of: R0m, value: -0.4757, source: Table 4}
  - {index: omega, of: R0m, value: -0.0238, source: Table 4}
  - {index: mu_h, of: R0t, value: -1.1039, source: Table 4}
  - {index: r, of: R0t, value: 3.964e-8, source: Table 4}
  - {index: lambda, of: R0t, value: -0.0257, source: Table 4}
  - {index: eta, of: R0t, value: -0.4592, source: Table 4}
  - {index: alpha_t, of: R0t, value: 0.4039, source: Table 4}
  - {index: gamma, of: R0t, value: -0.8149, source: Table 4}
  - {index: p_i, of: R0t, value: 0.0815, source: Table 4}
  - {index: p_c, of: R0t, value: 0.9184, source: Table 4}
  - {index: beta, of: R0t, value: 0.9999, source: Table 4}
  - {index: Lambda_h, of: R0t, value: 0.9999, source: Table 4}
  - {index: mu_b, of: R0t, value: -1, source: Table 4}
