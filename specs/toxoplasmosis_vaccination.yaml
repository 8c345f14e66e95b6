title: Toxoplasmosis with vaccination
description: >-
  Toxoplasmosis spreads among people by contact and from mother to child. Both susceptible and infected
  people are vaccinated, and medicine brings some infections under control. The paper gives no initial
  values, ranges or unit of time, so the first two are illustrative.
source: >-
  Meri Hari Yanni, "Analisis Sensitivitas Pemodelan Matematika Epidemi Toksoplasmosis dengan Efek
  Vaksinasi", equations (1)–(4) and Table 1
horizon: 1000

compartments:
  S: {initial: 100, description: susceptible}
  I: {initial: 1, description: infected}
  C: {initial: 0, description: infection under control}
  V: {initial: 0, description: vaccinated}
infected: [I]

parameters:
  delta: {value: 0.000004087, range: [0.000002, 0.000006], description: births}
  alpha: {value: 0.008067, range: [0.004, 0.012], description: transmission rate}
  beta: {value: 0.75, range: [0.4, 1.1], description: vaccination rate of the susceptible}
  Omega: {value: 0.0667, range: [0.03, 0.1], description: vaccination rate of the infected}
  sigma: {value: 0.09, range: [0.045, 0.135], description: rate of infected births}
  epsilon: {value: 0.00833, range: [0.004, 0.012], description: rate of bringing infection under control}  # ξ in Table 1
  theta: {value: 0.0001, range: [0.00005, 0.00015], description: return from control to susceptibility}
  mu: {value: 0.000426, range: [0.0002, 0.0006], description: natural death rate}
  d: {value: 0.0146, range: [0.007, 0.022], description: death rate from toxoplasmosis}

flows:
  - {to: S, rate: delta}
  - {from: S, to: I, rate: alpha*S*I}
  - {to: I, rate: sigma*I, description: infected births}   # from outside, so a new infection
  - {from: S, to: V, per_capita: beta}
  - {from: I, to: V, per_capita: Omega}
  - {from: I, to: C, per_capita: epsilon}
  - {from: C, to: S, per_capita: theta}
  - {from: I, per_capita: d}
  - {from: [S, I, C, V], per_capita: mu}

scenarios:
  more_infected_births: {sigma: 0.09*1.05}
  more_vaccination: {Omega: 0.0667*1.05}

# As printed. Several are wrong: `episym check` says which.
claims:
  - {r0: (alpha*delta + sigma*(beta + mu))/((beta + mu)*(Omega + epsilon + mu + d)), source: Section 4}
  - equilibrium: disease_free
    state: {S: delta/(beta + mu), V: beta*delta/(mu*(beta + mu))}
    source: Section 4
  - equilibrium: endemic
    state:
      S: (Omega + epsilon + mu + d - sigma)/alpha
      I: >-
        (mu + theta)*(alpha*delta - (beta + mu)*(Omega + epsilon + mu + d - sigma))
        /(alpha*((mu + theta)*(Omega + mu + d - sigma) + mu*epsilon))
      C: >-
        epsilon*(alpha*delta - (beta + mu)*(Omega + epsilon + mu + d - sigma))
        /(alpha*((mu + theta)*(Omega + mu + d - sigma) + mu*epsilon))
      V: >-
        ((alpha*delta - (beta + mu)*(Omega + epsilon + mu + d - sigma))*Omega*(mu + theta)
        + beta*(Omega + epsilon + mu + d - sigma)*theta*((mu + theta)*(Omega + mu + d - sigma) + mu*epsilon))
        /(mu*alpha*((mu + theta)*(Omega + mu + d - sigma) + mu*epsilon))
    source: Section 4
  - {index: alpha, value: delta*alpha/(alpha*delta + sigma*(beta + mu)), source: Section 4}
  - {index: sigma, value: sigma*(beta + mu)/(alpha*delta + sigma*(beta + mu)), source: Section 4}
  - index: beta
    value: >-
      (beta*sigma*(beta + mu) - beta*(alpha*delta + sigma*(beta + mu)))
      /((beta + mu)*(alpha*delta + sigma*(beta + mu)))
    source: Section 4
  - index: Omega
    value: -Omega/((Omega + epsilon + mu + d)*(alpha*delta + sigma*(beta + mu)))
    source: Section 4
  - {r0: 1.0010876, source: Table 2}
  - {index: alpha, value: 0.0000004882, source: Table 2}
  - {index: sigma, value: 0.999999512, source: Table 2}
  - {index: beta, value: -4.87887e-7, source: Table 2}
  - {index: Omega, value: -10.96599692, source: Table 2}
  - {r0: 1.55453, scenario: more_infected_births, source: Table 2}
  - {r0: 0.44415, set: {sigma: 0.09*0.95}, source: Table 2}
  - {r0: 0.64258665, scenario: more_vaccination, source: Table 2}
  - {r0: 2.24668, set: {Omega: 0.0667*0.95}, source: Table 2}
