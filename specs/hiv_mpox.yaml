title: HIV/AIDS and mpox co-infection
description: >-
  Mpox circulates in wild animals, spills over to people and passes between them, while HIV spreads among
  the same people. Three misprints in the paper's system are corrected here. The paper gives no phi_1, phi_2
  or phi_3, which are taken as 1, and no initial values or ranges, so these are illustrative.
source: >-
  D. D. Luthfiani, P. Sianturi, A. Kusnanto and H. Sumarno, "Pengaruh Laju Penularan Penyakit dan Rata-rata
  Kontak Individu pada Model Ko-infeksi HIV/AIDS dan Cacar Monyet (Monkeypox)", Section 2 and Table 1
time_unit: year
horizon: 100

compartments:
  S_n: {initial: 1200, description: susceptible animals}
  I_n: {initial: 100, description: animals with mpox}
  R_n: {initial: 0, description: recovered animals}
  S: {initial: 14000, description: people susceptible to both}
  I_m: {initial: 50, description: mpox only}
  R_m: {initial: 0, description: "recovered from mpox, no HIV"}
  I_h: {initial: 300, description: HIV only}
  A_h: {initial: 50, description: AIDS only}
  I_hm: {initial: 10, description: HIV and mpox}
  A_hm: {initial: 5, description: AIDS and mpox}
  R_hm: {initial: 0, description: "HIV, recovered from mpox"}
  R_am: {initial: 0, description: "AIDS, recovered from mpox"}
infected: [I_n, I_m, I_h, A_h, I_hm, A_hm, R_hm, R_am]

parameters:
  Lambda_n: {value: 2000, range: [1000, 3000], unit: animals/year, description: births of animals}
  mu_n: {value: 1.5, range: [1, 2], unit: 1/year, description: natural death rate of animals}
  rho_n: {value: 0.6, range: [0.3, 0.9], unit: 1/year, description: recovery of animals}
  d_n: {value: 0.4, range: [0.2, 0.6], unit: 1/year, description: death rate of animals from mpox}
  beta_n1: {value: 3, range: [1.6, 4], unit: 1/year, description: mpox transmission between animals}
  beta_nm: {value: 1.5, range: [0.75, 2.25], unit: 1/year, description: mpox transmission from animals to people}
  beta_m: {value: 0.75, range: [0.4, 1.2], unit: 1/year, description: mpox transmission between people}
  beta_h: {value: 0.225, range: [0.05, 0.35], unit: 1/year, description: HIV transmission}
  Lambda_h: {value: 290, range: [150, 450], unit: people/year, description: recruitment of people}
  mu_h: {value: 0.02, range: [0.01, 0.03], unit: 1/year, description: natural death rate of people}
  d_m: {value: 0.15, range: [0.05, 0.25], unit: 1/year, description: death rate of people from mpox}
  d_a: {value: 0.333, range: [0.2, 0.5], unit: 1/year, description: death rate from AIDS}
  rho_m1: {value: 0.85, range: [0.5, 1.2], unit: 1/year, description: recovery from mpox without HIV}
  rho_m2: {value: 0.85, range: [0.5, 1.2], unit: 1/year, description: recovery from mpox with HIV}
  rho_m3: {value: 0.85, range: [0.5, 1.2], unit: 1/year, description: recovery from mpox with AIDS}
  rho_a1: {value: 0.1, range: [0.05, 0.15], unit: 1/year, description: progression to AIDS}
  rho_a2: {value: 0.1, range: [0.05, 0.15], unit: 1/year, description: progression to AIDS during mpox}
  theta_1: {value: 1.001, range: [1, 1.5], description: factor on mpox infectiousness with HIV}
  theta_2: {value: 1.00105, range: [1, 1.5], description: factor on mpox infectiousness with AIDS}
  sigma_1: {value: 1.005, range: [1, 1.5], description: factor on susceptibility to mpox with HIV}
  sigma_2: {value: 1.005, range: [1, 1.5], description: factor on susceptibility to mpox with AIDS}
  phi_1: {value: 1, range: [1, 1.5], description: factor on HIV infectiousness during mpox}
  phi_2: {value: 1, range: [1, 1.5], description: factor on HIV infectiousness with AIDS}
  phi_3: {value: 1, range: [1, 1.5], description: further factor with both AIDS and mpox}

definitions:
  N_n: S_n + I_n + R_n
  N_h: S + I_m + R_m + I_h + A_h + I_hm + A_hm + R_hm + R_am
  # Forces of infection: mpox in animals, mpox in people, and HIV
  lambda_n: beta_n1*I_n/N_n
  lambda_m: beta_nm*I_n/N_n + beta_m*(I_m + theta_1*I_hm + theta_2*A_hm)/N_h
  lambda_h: beta_h*(I_h + R_hm + phi_1*I_hm + phi_2*(A_h + R_am + phi_3*A_hm))/N_h

flows:
  # Animals
  - {to: S_n, rate: Lambda_n}
  - {from: S_n, to: I_n, per_capita: lambda_n}
  - {from: I_n, to: R_n, per_capita: rho_n}
  - {from: I_n, per_capita: d_n}
  - {from: [S_n, I_n, R_n], per_capita: mu_n}
  # Mpox in people
  - {to: S, rate: Lambda_h}
  - {from: S, to: I_m, per_capita: lambda_m}
  - {from: I_h, to: I_hm, per_capita: sigma_1*lambda_m}
  - {from: A_h, to: A_hm, per_capita: sigma_2*lambda_m}
  - {from: I_m, to: R_m, per_capita: rho_m1}
  - {from: I_hm, to: R_hm, per_capita: rho_m2}
  - {from: A_hm, to: R_am, per_capita: rho_m3}   # printed as R_hm in the equation of A_hm
  # HIV
  - {from: S, to: I_h, per_capita: lambda_h}
  - {from: I_m, to: I_hm, per_capita: lambda_h}
  - {from: R_m, to: R_hm, per_capita: lambda_h}
  - {from: I_h, to: A_h, per_capita: rho_a1}
  - {from: I_hm, to: A_hm, per_capita: rho_a2}
  - {from: R_hm, to: R_am, per_capita: rho_a1}
  # Deaths. For R_hm and R_am the paper prints lambda_h in place of mu_h.
  - {from: [I_m, I_hm, A_hm], per_capita: d_m}
  - {from: [A_h, A_hm, R_am], per_capita: d_a}
  - {from: [S, I_m, R_m, I_h, A_h, I_hm, A_hm, R_hm, R_am], per_capita: mu_h}

reproduction_numbers: {R0n: I_n, R0m: I_m, R0h: I_h}

scenarios:   # the first two are the ends of Table 3
  low_animal_contact: {beta_n1: 1.6}
  high_animal_contact: {beta_n1: 4}
  no_spillover: {beta_nm: 0}

# As printed. Several are wrong: `episym check` says which.
claims:
  - {equilibrium: disease_free, state: {S_n: Lambda_n/mu_n, S: Lambda_h/mu_h}, source: Section 4.1}
  # Case 1 has mpox in animals only, which the spillover to people rules out unless beta_nm = 0.
  - equilibrium: [R0n]
    state:
      S_n: Lambda_n/mu_n - (mu_n + rho_n + d_n)*I_n/mu_n
      I_n: Lambda_n*(mu_n + rho_n + d_n - beta_n1)/((mu_n + rho_n + d_n)*(d_n - beta_n1))
    scenario: no_spillover
    source: Section 4.1, case 1
  - {equilibrium: [R0n], state: {I_m: 0}, source: "Section 4.1, case 1"}
  - equilibrium: [R0h]
    state:
      S: Lambda_h/mu_h - (mu_h + rho_a1)*I_h/mu_h
      I_h: >-
        Lambda_h*(beta_h*(mu_h + d_a + phi_2*rho_a1) - (mu_h + rho_a1)*(mu_h + d_a))
        /(mu_h + d_a*(beta_h*(mu_h + d_a + phi_2*rho_a1) - d_a*rho_a1))
      A_h: I_h*rho_a1/(mu_h + d_a)
    source: Section 4.1, case 2
  - {r0: beta_n1/(mu_n + rho_n + d_n), of: R0n, source: Section 4.2}
  - {r0: beta_m/(mu_h + d_m + rho_m1), of: R0m, source: Section 4.2}
  - {r0: beta_h/(mu_h + rho_a1), of: R0h, source: Section 4.2}
  # The paper has one column of indices of "R0". Each is listed here under the number that it belongs to.
  - {index: beta_n1, of: R0n, value: 1, source: Table 2}
  - {index: mu_n, of: R0n, value: -0.6, source: Table 2}
  - {index: rho_n, of: R0n, value: -0.24, source: Table 2}
  - {index: d_n, of: R0n, value: -0.16, source: Table 2}
  - {index: beta_m, of: R0m, value: 1, source: Table 2}
  - {index: mu_h, of: R0m, value: -0.0196, source: Table 2}
  - {index: rho_m1, of: R0m, value: -0.8333, source: Table 2}
  - {index: d_m, of: R0m, value: -0.147, source: Table 2}
  - {index: beta_h, of: R0h, value: 1, source: Table 2}
  - {index: rho_a1, of: R0h, value: -0.8333, source: Table 2}
  - {index: d_a, of: R0h, value: 0, source: Table 2}
  - {index: phi_2, of: R0h, value: 0, source: Table 2}
  - {r0: 0.64, of: R0n, scenario: low_animal_contact, source: Table 3}
  - {r0: 0.92, of: R0n, set: {beta_n1: 2.3}, source: Table 3}
  - {r0: 1.12, of: R0n, set: {beta_n1: 2.8}, source: Table 3}
  - {r0: 1.6, of: R0n, scenario: high_animal_contact, source: Table 3}
