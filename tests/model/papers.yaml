# The equations of the bundled paper models, with their terms grouped as the authors printed them (each
# spec's `source` has the credit), and the reproduction numbers as recomputed numerically.
toxoplasmosis_cats_1:
  r0: [3.030303]
  equations:
    S_h: mu_h*N_h - mu_h*(1 - p_h)*I_h - k*S_h - beta_h*S_h*I_c/N_c
    I_h: beta_h*S_h*I_c/N_c + mu_h*(1 - p_h)*I_h - k*I_h - gamma*I_h
    R: gamma*I_h - k*R
    S_c: mu_c*p_c*I_c - beta_c*S_c*I_c/N_c
    I_c: beta_c*S_c*I_c/N_c - mu_c*p_c*I_c
  new_infections: [{term: mu_h*(1 - p_h)*I_h, value: false}]
toxoplasmosis_cats_2:
  r0: [1.212121]
  equations:
    S_h: mu_h*N_h - mu_h*I_h - k*S_h - beta_h*S_h*I_c/N_c
    I_h: beta_h*S_h*I_c/N_c + mu_h*I_h - k*I_h - gamma*I_h
    R: gamma*I_h - k*R
    S_c: mu_c*N_c - mu_c*S_c - beta_c*S_c*I_c/N_c
    I_c: beta_c*S_c*I_c/N_c - mu_c*I_c
  new_infections: [{term: mu_h*I_h, to: I_h, value: false}]
schistosomiasis:
  r0: [5.723655]
  equations:
    S_h: A_h - psi*I_k*S_h - mu_h*S_h + alpha_h*T_h
    E_h: psi*I_k*S_h - lambda_h*E_h - mu_h*E_h
    I_h: lambda_h*E_h - u1*I_h - mu_h*I_h
    T_h: u1*I_h - alpha_h*T_h - mu_h*T_h
    S_k: A_k - beta*I_h*S_k - mu_k*S_k - u2*S_k
    I_k: beta*I_h*S_k - mu_k*I_k - u2*I_k
  new_infections: [{term: lambda_h*E_h, value: true}]
toxoplasmosis_vaccination:
  r0: [0.9993787]
  equations:
    S: delta - alpha*S*I - beta*S - mu*S + theta*C
    I: alpha*S*I + sigma*I - Omega*I - (mu + d)*I - epsilon*I
    C: epsilon*I - theta*C - mu*C
    V: Omega*I + beta*S - mu*V
malaria_typhoid:
  r0: [2.778833, 10237059]
  equations:
    X_SS: Lambda_h - beta*B*X_SS - alpha_2*b_m*X_SS/N_h*I_m - mu_h*X_SS
    X_SI: alpha_2*b_m*X_SS/N_h*I_m - (mu_h + alpha_h + omega + psi*beta*B)*X_SI
    X_SR: alpha_h*X_SI - (mu_h + beta*B)*X_SR
    X_IS: beta*B*X_SS - alpha_2*b_m*X_IS/N_h*I_m - (mu_h + lambda + eta + alpha_t)*X_IS
    X_II: alpha_2*b_m*X_IS/N_h*I_m + psi*beta*B*X_SI - (mu_h + lambda + omega + alpha_t + theta*alpha_h + sigma*eta)*X_II
    X_IR: theta*alpha_h*X_II + beta*B*X_SR - (mu_h + lambda + alpha_t + eta)*X_IR
    X_CS: alpha_t*X_IS - alpha_2*b_m*X_CS/N_h*I_m - (mu_h + gamma)*X_CS
    X_CI: alpha_2*b_m*X_CS/N_h*I_m + alpha_t*X_II - (mu_h + omega + theta*alpha_h + sigma*gamma)*X_CI
    X_CR: theta*alpha_h*X_CI + alpha_t*X_IR - (mu_h + gamma)*X_CR
    X_RS: gamma*X_CS + eta*X_IS - alpha_2*b_m*X_RS/N_h*I_m - mu_h*X_RS
    X_RI: alpha_2*b_m*X_RS/N_h*I_m + sigma*gamma*X_CI + sigma*eta*X_II - (mu_h + omega + alpha_h)*X_RI
    X_RR: alpha_h*X_RI + gamma*X_CR + eta*X_IR - mu_h*X_RR
    S_m: Lambda_m - alpha_1*b_m*(X_SI + X_II + X_CI + X_RI)/N_h*S_m - mu_m*S_m
    I_m: alpha_1*b_m*(X_SI + X_II + X_CI + X_RI)/N_h*S_m - mu_m*I_m
    B: r*B*(1 - B/K) + p_i*(X_IS + X_II + X_IR) + p_c*(X_CS + X_CI + X_CR) - mu_b*B
  new_infections:
    - {term: p_i*(X_IS + X_II + X_IR), value: false}
    - {term: p_c*(X_CS + X_CI + X_CR), value: false}
hiv_mpox:   # with its misprints corrected
  r0: [1.2, 0.735294, 2.406161]
  equations:
    S_n: Lambda_n - (mu_n + lambda_n)*S_n
    I_n: lambda_n*S_n - (mu_n + rho_n + d_n)*I_n
    R_n: rho_n*I_n - mu_n*R_n
    S: Lambda_h - (mu_h + lambda_m + lambda_h)*S
    I_m: lambda_m*S - (mu_h + d_m + rho_m1 + lambda_h)*I_m
    R_m: rho_m1*I_m - (mu_h + lambda_h)*R_m
    I_h: lambda_h*S - (mu_h + rho_a1 + sigma_1*lambda_m)*I_h
    A_h: rho_a1*I_h - (mu_h + d_a + sigma_2*lambda_m)*A_h
    I_hm: lambda_h*I_m + sigma_1*lambda_m*I_h - (mu_h + d_m + rho_m2 + rho_a2)*I_hm
    A_hm: sigma_2*lambda_m*A_h + rho_a2*I_hm - (mu_h + d_m + d_a + rho_m3)*A_hm
    R_hm: rho_m2*I_hm + lambda_h*R_m - (mu_h + rho_a1)*R_hm
    R_am: rho_a1*R_hm + rho_m3*A_hm - (mu_h + d_a)*R_am
