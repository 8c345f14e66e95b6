title: Schistosomiasis japonica in cattle and snails
description: >-
  Cattle catch the blood fluke from water where infected Oncomelania snails live, and infect the snails
  in turn. The two controls are treating cattle (u1) and removing snails (u2). Treated cattle are immune
  for a while. The paper gives no ranges, so these are illustrative.
source: >-
  Saparin, "Model Transmisi Schistosomiasis Japonica pada Sapi dengan Treatment pada Host dan Vektor
  Oncomelania Hupensis", equations (3.1)–(3.6)
time_unit: day
horizon: 20000

compartments:
  S_h: {initial: 15, description: susceptible cattle}
  E_h: {initial: 30, description: cattle infected but not yet shedding}
  I_h: {initial: 20, description: infectious cattle}
  T_h: {initial: 10, description: treated cattle}
  S_k: {initial: 200, description: susceptible snails}
  I_k: {initial: 300, description: infectious snails}
infected: [E_h, I_h, I_k]

parameters:
  A_h: {value: 75/(30*365), range: [0.003, 0.01], unit: cattle/day, description: recruitment of cattle}
  A_k: {value: 500/365, range: [0.7, 2], unit: snails/day, description: recruitment of snails}
  mu_h: {value: 1/(30*365), range: [0.00006, 0.00014], unit: 1/day, description: death rate of cattle}
  mu_k: {value: 1/365, range: [0.0015, 0.004], unit: 1/day, description: death rate of snails}
  alpha_h: {value: 1/(6*30), range: [0.003, 0.008], unit: 1/day, description: loss of immunity after treatment}
  lambda_h: {value: 1/(24*30), range: [0.0007, 0.002], unit: 1/day, description: rate of becoming infectious}
  psi:
    value: 30/(100*75*200)
    range: [0.00001, 0.00003]
    unit: 1/(snail day)
    description: transmission from snails to cattle
  beta:
    value: 50/(100*75*100)
    range: [0.00003, 0.0001]
    unit: 1/(head day)
    description: transmission from cattle to snails
  u1: {value: 0, range: [0, 0.01], unit: 1/day, description: treatment rate of cattle}
  u2: {value: 0, range: [0, 0.01], unit: 1/day, description: removal rate of snails}

flows:
  # Cattle
  - {to: S_h, rate: A_h}
  - {from: S_h, to: E_h, rate: psi*I_k*S_h}
  # The paper counts this step as a generation, which makes R0 a cube root. Without new_infection it is
  # the square root of the same quantity.
  - {from: E_h, to: I_h, per_capita: lambda_h, new_infection: true}
  - {from: I_h, to: T_h, per_capita: u1}
  - {from: T_h, to: S_h, per_capita: alpha_h}
  - {from: [S_h, E_h, I_h, T_h], per_capita: mu_h}
  # Snails
  - {to: S_k, rate: A_k}
  - {from: S_k, to: I_k, rate: beta*I_h*S_k}
  - {from: [S_k, I_k], per_capita: mu_k}
  - {from: [S_k, I_k], per_capita: u2}

scenarios:
  treat_cattle: {u1: 80/18000}
  remove_snails: {u2: 45/18000}
  combined: {u1: 80/18000, u2: 45/18000}
  elimination: {u1: 80/18000, u2: 46.62/18000}

claims:
  - r0: (lambda_h*psi*A_h*beta*A_k/((mu_h + lambda_h)*mu_h*(mu_k + u2)^2*(mu_h + u1)))^(1/3)
    source: Analysis
  - {equilibrium: disease_free, state: {S_h: A_h/mu_h, S_k: A_k/(mu_k + u2), T_h: 0}, source: Analysis}
  - equilibrium: endemic
    state:   # the paper writes X for mu_k + u2
      I_h: >-
        (R0^3 - 1)*(mu_h + alpha_h)*(mu_k + u2)^2*(mu_h + lambda_h)*(mu_h + u1)
        /(beta*(mu_h^3*(mu_k + u2) + (A_k*psi + (mu_k + u2)*(u1 + alpha_h + lambda_h))*mu_h^2
        + ((A_k*psi + (mu_k + u2)*(u1 + alpha_h))*lambda_h + (A_k*psi + (mu_k + u2)*alpha_h)*u1
        + psi*A_k*alpha_h)*mu_h + ((A_k*psi + (mu_k + u2)*alpha_h)*u1 + psi*A_k*alpha_h)*lambda_h
        + alpha_h*u1*psi*A_k))
    source: Analysis
  - {equilibrium: disease_free, stable: true, scenario: elimination, source: Analysis}
  - {r0: 5.7236, source: Simulations}
  - {r0: 1.5571, scenario: treat_cattle, source: Simulations}
  - {r0: 3.7148, scenario: remove_snails, source: Simulations}
  - {r0: 1.0106, scenario: combined, source: Simulations}
  - {r0: 0.9992, scenario: elimination, source: Simulations}
  - {equilibrium: endemic, state: {I_h: 69, I_k: 314}, stable: true, source: Figures 3 and 5}
  - {equilibrium: endemic, state: {I_h: 10}, scenario: treat_cattle, source: Figures 3 and 5}
  - {equilibrium: endemic, state: {I_k: 121}, scenario: remove_snails, source: Figures 3 and 5}
  # These two fail: the paper reads 1 and 2 off its plots, and the levels are 0.39 and 1.29.
  - {equilibrium: endemic, state: {I_h: 1, I_k: 2}, scenario: combined, source: Figures 4 and 6}
