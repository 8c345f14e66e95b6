title: Toxoplasmosis in cats and people, Model II
description: >-
  Cats infect each other and people. Unlike Model I, every kitten is born healthy, and every baby of an
  infected mother is born infected. The paper gives no ranges, so these are illustrative.
source: >-
  Riza Rusdiani, Ali Kusnanto and Paian Sianturi, "Analisis Dinamika Model Penyakit Toksoplasmosis pada
  Populasi Kucing dan Manusia", system (4) and Table 2
horizon: 500

# The paper gives the initial state as proportions, so each population starts at 1.
compartments:
  S_h: {initial: 0.5, description: susceptible people}
  I_h: {initial: 0.3, description: infected people}
  R: {initial: 0.2, description: recovered people}
  S_c: {initial: 0.45, description: susceptible cats}
  I_c: {initial: 0.55, description: infected cats}
infected: [I_h, I_c]

# The number of people grows without bound, so the analysis is of proportions: the paper's system (5).
populations: {N_h: [S_h, I_h, R], N_c: [S_c, I_c]}
proportions: {S_h: x, I_h: y, R: z, S_c: u, I_c: v}

parameters:
  mu_h: {value: 0.233, range: [0.1, 0.35], description: birth rate of people}
  k: {value: 0.00601, range: [0.003, 0.009], description: death rate of people}
  beta_h: {value: 0.0206, range: [0.01, 0.03], description: transmission from cats to people}
  gamma: {value: 0.000232, range: [0.0001, 0.00035], description: recovery rate of people}
  mu_c: {value: 0.066, range: [0.03, 0.1], description: birth and death rate of cats}
  beta_c: {value: 0.08, range: [0.0005, 0.1], description: transmission between cats}

flows:
  # People. As in the paper, infected births are not counted as new infections.
  - {to: S_h, rate: mu_h*(N_h - I_h), description: healthy births}
  - {to: I_h, rate: mu_h*I_h, new_infection: false, description: infected births}
  - {from: S_h, to: I_h, rate: beta_h*S_h*I_c/N_c}
  - {from: I_h, to: R, per_capita: gamma}
  - {from: [S_h, I_h, R], per_capita: k}
  # Cats
  - {to: S_c, rate: mu_c*N_c}
  - {from: S_c, to: I_c, rate: beta_c*S_c*I_c/N_c}
  - {from: [S_c, I_c], per_capita: mu_c}

scenarios:   # Table 6: transmission between cats cut by 20% to 100%
  cut_20: {beta_c: 0.064}
  cut_50: {beta_c: 0.04}
  cut_80: {beta_c: 0.016}
  cut_100: {beta_c: 0}

claims:
  - {r0: beta_c/mu_c, source: Section 3}
  - {equilibrium: disease_free, state: {x: 1, y: 0, u: 1}, source: Section 3}
  - equilibrium: endemic
    state:
      u: mu_c/beta_c
      x: >-
        beta_c*gamma*mu_h/(beta_c*beta_h*gamma - beta_h*gamma*mu_c + beta_c*beta_h*mu_h
        + beta_c*gamma*mu_h - beta_h*mu_c*mu_h)
      y: >-
        beta_h*(beta_c - mu_c)*mu_h/(beta_c*beta_h*gamma - beta_h*gamma*mu_c + beta_c*beta_h*mu_h
        + beta_c*gamma*mu_h - beta_h*mu_c*mu_h)
    source: Section 3
  - {index: beta_c, value: 1, source: Table 3}
  - {index: mu_c, value: -1, source: Table 3}
  - {index: mu_h, value: 0, source: Table 3}
  - {index: beta_h, value: 0, source: Table 3}
  - {index: gamma, value: 0, source: Table 3}
  - {index: k, value: 0, source: Table 3}
  - {r0: 1.21212, source: Table 5}
  - {r0: 0.757576, set: {beta_c: 0.05}, source: Table 5}
  - {r0: 0.30303, set: {beta_c: 0.02}, source: Table 5}
  - {r0: 0.00757576, set: {beta_c: 0.0005}, source: Table 5}
  - {equilibrium: endemic, state: {y: 0.938658}, stable: true, source: Table 6}
  - {equilibrium: disease_free, stable: true, scenario: cut_20, source: Table 6}
