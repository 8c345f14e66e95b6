# Standard models as papers print them. `infected` and `new` (each as "target: rate") were worked out from
# the biology, and `flows`, where given, lists the transfers. Every parameter is 0.3 unless `values` says.
sir:
  equations: {S: -beta*S*I/N, I: beta*S*I/N - gamma*I, R: gamma*I}
  definitions: {N: S + I + R}
  infected: [I]
  new: ["I: beta*S*I/N"]
  flows: ["S I: beta*S*I/N", "I R: gamma*I"]
factored_seirs:
  equations:
    S: Lambda - (mu + lambda)*S + omega*R
    E: lambda*S - (mu + sigma)*E
    I: sigma*E - (mu + gamma + d)*I
    R: gamma*I - (mu + omega)*R
  definitions: {N: S + E + I + R, lambda: beta*(1 - p)*I/N}
  infected: [E, I]
  new: ["E: lambda*S"]
  flows: ["S E: lambda*S", "E I: sigma*E", "I R: gamma*I", "R S: omega*R"]
written_out_once:
  equations:
    S: mu*N - lambda*S - mu*S
    E: beta*S*I/(S + E + I + R) - k1*E
    I: sigma*E - k2*I
    R: gamma*I - mu*R
  definitions: {N: S + E + I + R, lambda: beta*I/N, k1: sigma + mu, k2: gamma + mu}
  infected: [E, I]
  new: ["E: lambda*S"]
  flows: ["S E: lambda*S", "E I: sigma*E", "I R: gamma*I"]
tuberculosis:
  equations:
    S: Lambda - beta*S*I/N - mu*S
    E: (1 - p)*beta*S*I/N - q*beta*E*I/N - (mu + k)*E + s*beta*T*I/N
    I: p*beta*S*I/N + q*beta*E*I/N + k*E - (mu + r + d)*I
    T: r*I - s*beta*T*I/N - mu*T
  definitions: {N: S + E + I + T}
  infected: [E, I]
  new: ["E: (1 - p)*beta*S*I/N", "E: s*beta*T*I/N", "I: p*beta*S*I/N"]
relapse:
  equations: {S: mu - beta*S*I - mu*S, I: beta*S*I - (gamma + mu)*I + delta*R, R: gamma*I - (delta + mu)*R}
  infected: [I, R]
  new: ["I: beta*S*I"]
ross_macdonald:
  equations: {x: a*b*m*y*(1 - x) - r*x, y: a*c*x*(1 - y) - mu*y}
  infected: [x, y]
  new: ["x: a*b*m*y*(1 - x)", "y: a*c*x*(1 - y)"]
  flows: []
sis_alone:
  equations: {I: (beta*(N - I)/N - gamma)*I}
  infected: [I]
  new: ["I: beta*(N - I)*I/N"]
eliminated_susceptibles:
  equations: {E: beta*S*I - (sigma + mu)*E, I: sigma*E - (gamma + mu)*I, R: gamma*I - (omega + mu)*R}
  definitions: {S: 1 - E - I - R}
  infected: [E, I]
  new: ["E: beta*S*I"]
eliminated_recovered:
  equations: {S: omega - omega*S - omega*I - beta*S*I, I: I*(beta*S - gamma)}
  infected: [I]
  new: ["I: beta*S*I"]
total_as_a_state:
  equations: {N: Lambda - mu*N - d*I, I: beta*(N - I - R)*I/N - (mu + d + gamma)*I, R: gamma*I - mu*R}
  infected: [I]
  new: ["I: beta*(N - I - R)*I/N"]
cholera:
  equations:
    S: mu*N - a*S*B/(K + B) - mu*S
    I: a*S*B/(K + B) - (r + mu)*I
    R: r*I - mu*R
    B: (nb - mb)*B + e*I
  definitions: {N: S + I + R}
  infected: [I, B]
  new: ["I: a*S*B/(K + B)", "B: nb*B", "B: e*I"]
  flows: ["S I: a*S*B/(K + B)", "I R: r*I"]
waterborne:
  equations: {S: mu - S*(b_W*W + b_I*I) - mu*S, I: b_W*W*S + b_I*S*I - gamma*I - mu*I, W: xi*(I - W), R: gamma*I - mu*R}
  infected: [I, W]
  new: ["I: S*(b_W*W + b_I*I)", "W: xi*I"]
vertical:
  equations:
    S: b - beta*I*S - p*b*E - q*b*I - b*S
    E: beta*I*S + p*b*E + q*b*I - (epsilon + b)*E
    I: epsilon*E - (gamma + b)*I
    R: gamma*I - b*R
  infected: [E, I]
  new: ["E: beta*I*S", "E: p*b*E", "E: q*b*I"]
births_split_by_status:
  equations:
    S: mu*(S + E + R) + (1 - p)*mu*I - beta*S*I - mu*S
    E: beta*S*I + p*mu*I - (sigma + mu)*E
    I: sigma*E - (gamma + mu)*I
    R: gamma*I - mu*R
  infected: [E, I]
  new: ["E: beta*I*S", "E: p*mu*I"]
  flows: ["S E: beta*S*I", "E I: sigma*E", "I R: gamma*I"]
covid:
  equations:
    S: -beta*S*(I + eta*A)/N
    E: beta*S*(I + eta*A)/N - E/T_e
    C: E/T_e
    A: (1 - p)*E/T_e - gamma*A
    I: p*E/T_e - gamma*I - h*I
    Q: h*I - delta*Q
    R: gamma*(A + I) + (1 - f)*delta*Q
    D: f*delta*Q
  definitions: {N: S + E + A + I + Q + R}
  infected: [E, A, I, Q]
  new: ["E: beta*S*(I + eta*A)/N"]
  flows:
    - "S E: beta*S*(I + eta*A)/N"
    - "E A: (1 - p)*E/T_e"
    - "E I: p*E/T_e"
    - "A R: gamma*A"
    - "I R: gamma*I"
    - "I Q: h*I"
    - "Q R: (1 - f)*delta*Q"
    - "Q D: f*delta*Q"
contact_tracing:
  equations:
    S: -(beta*c + c*q*(1 - beta))*S*(I + theta*A) + l*Sq
    E: beta*c*(1 - q)*S*(I + theta*A) - sigma*E
    I: sigma*rho*E - (dI + alpha + gI)*I
    A: sigma*(1 - rho)*E - gA*A
    Sq: (1 - beta)*c*q*S*(I + theta*A) - l*Sq
    Eq: beta*c*q*S*(I + theta*A) - dq*Eq
    H: dI*I + dq*Eq - (alpha + gH)*H
    R: gI*I + gA*A + gH*H
  infected: [E, I, A, Eq, H]
  new: ["E: beta*c*(1 - q)*S*(I + theta*A)", "Eq: beta*c*q*S*(I + theta*A)"]
expanded_shares:
  equations: {S: -beta*S*(I + A), E: beta*S*(I + A) - sigma*E, A: sigma*E - p*sigma*E - gamma*A, I: p*sigma*E - gamma*I}
  infected: [E, A, I]
  new: ["E: beta*S*(I + A)"]
  flows: ["S E: beta*S*(I + A)", "E A: (1 - p)*sigma*E", "E I: p*sigma*E"]
only_a_share_arrives:
  equations: {S: -beta*S*I, E: beta*S*I - sigma*E, I: p*sigma*E - gamma*I, R: gamma*I}
  infected: [E, I]
  new: ["E: beta*S*I"]
  flows: ["S E: beta*S*I", "E I: p*sigma*E", "I R: gamma*I"]
a_share_among_those_who_die_alike:
  equations: {S: A - beta*S*I - mu*S, E: beta*S*I - (sigma + mu)*E, I: p*sigma*E - (gamma + mu)*I}
  infected: [E, I]
  new: ["E: beta*S*I"]
  flows: ["S E: beta*S*I", "E I: p*sigma*E"]
protease_inhibitor:
  equations:
    T: s - d*T - k*V*T
    I: (1 - e1)*k*V*T - delta*I
    V: (1 - e2)*n*delta*I - c*V
    W: e2*n*delta*I - c*W
  infected: [I, V]
  new: ["I: (1 - e1)*k*V*T", "V: (1 - e2)*n*delta*I"]
  flows: ["T I: (1 - e1)*k*V*T"]
infected_predator:
  equations:
    x: r*x*(1 - x/K) - a*x*S - b*x*I
    S: e*a*x*S - beta*S*I - d*S
    I: beta*S*I - (d + alpha)*I
  infected: [I]
  new: ["I: beta*S*I"]
  flows: ["S I: beta*S*I"]
births_above_deaths:
  equations:
    L: phi*(S + E + I) - (m + muL)*L
    S: m*L - c*S*I - mu*S
    E: c*S*I - (k + mu)*E
    I: k*E - mu*I
  definitions: {phi: mu*(m + muL)/m}
  infected: [E, I]
  new: ["E: c*S*I"]
  flows: ["L S: m*L", "S E: c*S*I", "E I: k*E"]
two_shares:
  equations: {S: -beta*S*(I + A), E: beta*S*(I + A) - k*E, A: 0.4*k*E - g*A, I: 0.6*k*E - g*I}
  infected: [E, A, I]
  new: ["E: beta*S*(I + A)"]
within_host:
  equations: {V: n*delta*I - c*V - k*T*V, T: s - d*T - k*T*V, I: k*T*V - delta*I}
  values: {n: 500}
  infected: [V, I]
  new: ["I: k*T*V", "V: n*delta*I"]
  flows: ["T I: k*T*V"]
immune_response:
  equations: {x: l - d*x - beta*x*v, y: (1 - u)*beta*x*v - a*y - p*y*z, v: k*y - m*v, z: c*y*z - b*z}
  infected: [y, v]
  new: ["y: (1 - u)*beta*x*v", "v: k*y"]
superinfection:
  equations:
    S: Lambda - (b1*I1 + b2*I2 + mu)*S
    I1: b1*S*I1 + delta*b1*I1*I2 - (mu + a1)*I1
    I2: b2*S*I2 - delta*b1*I1*I2 - (mu + a2)*I2
  infected: [I1, I2]
  new: ["I1: b1*S*I1", "I2: b2*S*I2"]
leaky_vaccine:
  equations:
    S: (1 - p)*mu*N - lambda*S - (mu + phi)*S + theta*V
    V: p*mu*N + phi*S - s*lambda*V - (mu + theta)*V
    I: lambda*(S + s*V) - (mu + gamma)*I
    R: gamma*I - mu*R
  definitions: {N: S + V + I + R, lambda: beta*I/N}
  infected: [I]
  new: ["I: lambda*S", "I: s*lambda*V"]
  flows: ["S V: phi*S", "V S: theta*V", "S I: lambda*S", "V I: s*lambda*V", "I R: gamma*I"]
logistic_host:
  equations: {S: r*S*(1 - (S + I)/K) - beta*S*I/(1 + a*I), I: beta*S*I/(1 + a*I) - d*I - c*I/(b + I)}
  infected: [I]
  new: ["I: beta*S*I/(1 + a*I)"]
media:
  equations:
    S: A - (b1 - b2*I/(m + I))*S*I - d*S + delta*R
    I: (b1 - b2*I/(m + I))*S*I - (d + gamma)*I
    R: gamma*I - (d + delta)*R
  infected: [I]
  new: ["I: (b1 - b2*I/(m + I))*S*I"]
awareness:
  equations: {S: A - beta*S*I - l*S*M - d*S + l0*X + nu*I, I: beta*S*I - (nu + d)*I, X: l*S*M - (d + l0)*X, M: k*I - m0*M}
  infected: [I]
  new: ["I: beta*S*I"]
patches:
  equations:
    S1: A - b1*S1*I1 - mu*S1 + m*(S2 - S1)
    I1: b1*S1*I1 - (mu + g)*I1 + m*(I2 - I1)
    R1: g*I1 - mu*R1 + m*(R2 - R1)
    S2: A - b2*S2*I2 - mu*S2 + m*(S1 - S2)
    I2: b2*S2*I2 - (mu + g)*I2 - m*(I2 - I1)
    R2: g*I2 - mu*R2 + m*(R1 - R2)
  infected: [I1, I2]
  new: ["I1: b1*S1*I1", "I2: b2*S2*I2"]
ageing:
  equations:
    S1: B - lambda*S1 - (a + mu)*S1
    I1: lambda*S1 - (a + g + mu)*I1
    R1: g*I1 - (a + mu)*R1
    S2: a*S1 - lambda*S2 - mu*S2
    I2: a*I1 + lambda*S2 - (g + mu)*I2
    R2: a*R1 + g*I2 - mu*R2
  definitions: {lambda: beta*(I1 + I2)}
  infected: [I1, I2]
  new: ["I1: lambda*S1", "I2: lambda*S2"]
dengue:
  equations:
    Sh: mh*Nh - (B*bmh*Im/Nh + mh)*Sh
    Ih: B*bmh*Im/Nh*Sh - (eta + mh)*Ih
    Rh: eta*Ih - mh*Rh
    A: phi*(1 - A/(k*Nh))*(Sm + Em + Im) - (etaA + mA)*A
    Sm: etaA*A - (B*bhm*Ih/Nh + mm)*Sm
    Em: B*bhm*Ih/Nh*Sm - (mm + etam)*Em
    Im: etam*Em - mm*Im
  infected: [Ih, Em, Im]
  new: ["Ih: B*bmh*Im*Sh/Nh", "Em: B*bhm*Ih*Sm/Nh"]
dead_end_host:
  equations:
    Sd: A - bd*Sd*Id - m*Sd
    Id: bd*Sd*Id - (m + v)*Id
    Sh: B - bh*Sh*Id - mh*Sh + w*Rh
    Eh: bh*Sh*Id - (mh + s + k)*Eh
    Ih: s*Eh - (mh + vh)*Ih
    Rh: k*Eh - (mh + w)*Rh
  infected: [Id, Eh, Ih]
  new: ["Id: bd*Sd*Id", "Eh: bh*Sh*Id"]
hiv_stages:
  equations:
    S: Lambda - lambda*S - mu*S
    I1: lambda*S - (k1 + mu)*I1
    I2: k1*I1 - (k2 + mu)*I2
    A: k2*I2 - (d + mu)*A
  definitions: {N: S + I1 + I2, lambda: c*N/(1 + h*N)*(b1*I1 + b2*I2)/N}
  infected: [I1, I2, A]
  new: ["I1: lambda*S"]
escape_probability:
  equations: {S: A - S*(1 - exp(-beta*I)) - mu*S + w*R, I: S*(1 - exp(-beta*I)) - (g + mu)*I, R: g*I - (w + mu)*R}
  infected: [I]
  new: ["I: S*(1 - exp(-beta*I))"]
predator_and_sick_prey:
  equations: {S: r*S*(1 - S/K) - beta*S*I - a1*S*P, I: beta*S*I - a2*I*P - d*I, P: e*a1*S*P + e*a2*I*P - m*P}
  infected: [I]
  new: ["I: beta*S*I"]
boosting:
  equations:
    S: mu - beta*S*I + 2*k*W - mu*S
    I: beta*S*I - (g + mu)*I
    R: g*I - 2*k*R + nu*beta*W*I - mu*R
    W: 2*k*(R - W) - nu*beta*W*I - mu*W
  infected: [I]
  new: ["I: beta*S*I"]
life_cycle:
  equations: {J: b*A - (g + m1)*J - c*J^2, A: g*J - m2*A}
  infected: []
  new: []
quarantine_of_the_exposed:
  equations: {S: A - b*S*I - m*S, E: b*S*I - (s + q + m)*E, Q: q*E - (r + m)*Q, I: s*E - (g + m)*I, R: g*I + r*Q - m*R}
  infected: [E, Q, I]
  new: ["E: b*S*I"]
staged_waning:
  equations: {S: w*R2 - b*S*I, I: b*S*I - g*I, R1: g*I - w*R1, R2: w*R1 - w*R2}
  infected: [I]
  new: ["I: b*S*I"]
hospital_beds:
  equations:
    S: A - b*S*I/(S + I + R) - d*S
    I: b*S*I/(S + I + R) - (d + m0 + (m1 - m0)*k/(I + k))*I
    R: (m0 + (m1 - m0)*k/(I + k))*I - d*R
  values: {m1: 0.9}
  infected: [I]
  new: ["I: b*S*I/(S + I + R)"]
bites_limited_by_both_populations:
  equations:
    S: A - lh*S - m*S
    I: lh*S - (g + m)*I
    R: g*I - m*R
    U: (M - p*V)*u*K/M - lv*U - u*U
    V: p*V*u*K/M + lv*U - u*V
  definitions: {N: S + I + R, M: U + V, lh: a*h*V/(a*M + h*N), lv: a*h*N*(b*I/N + c*I^2/N)/(a*M + h*N)}
  infected: [I, V]
  new: ["I: lh*S", "V: lv*U", "V: p*V*u*K/M"]
in_units_of_r0:
  equations: {S: mu - (gamma*R0*I + mu)*S, I: gamma*(R0*S - 1)*I, R: gamma*I - mu*R}
  infected: [I]
  new: ["I: gamma*R0*S*I"]
  flows: ["S I: gamma*R0*S*I", "I R: gamma*I"]
in_units_of_r0_with_the_sign_outside:
  equations: {S: -gamma*R0*S*I, I: -gamma*I*(1 - R0*S), R: gamma*I}
  infected: [I]
  new: ["I: gamma*R0*S*I"]
  flows: ["S I: gamma*R0*S*I", "I R: gamma*I"]
admission_while_beds_last:
  equations: {S: -beta*S*I, I: beta*S*I - a*I*(1 - H/K), H: a*I*(1 - H/K) - g*H, R: g*H}
  infected: [I, H]
  new: ["I: beta*S*I"]
  flows: ["S I: beta*S*I", "I H: a*I*(1 - H/K)", "H R: g*H"]
vaccination_without_an_equation_for_s:
  equations:
    I: beta*(N - I - (1 - sigma)*V)*I/N - (mu + c)*I
    V: phi*(N - I - V) - sigma*beta*V*I/N - (mu + theta)*V
  infected: [I]
  new: ["I: beta*(N - I - (1 - sigma)*V)*I/N"]
fox_rabies_with_its_total:
  equations:
    X: (a - b)*X - g*X*N - beta*X*Y
    I: beta*X*Y - (sigma + b + g*N)*I
    Y: sigma*I - (alpha + b + g*N)*Y
    N: a*X - (b + g*N)*N - alpha*Y
  infected: [I, Y]
  new: ["I: beta*X*Y"]
