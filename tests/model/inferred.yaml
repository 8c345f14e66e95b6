# Models with no `infected`. Each answer was worked out from the biology. `asks` lists the other readings that
# must be offered; without it there must be no question. Every parameter is 0.3 unless `values` says.

# Within a host
ctl_proliferation:
  equations: {T: s - d*T - b*T*V, I: b*T*V - a*I - p*I*Z, V: k*I - u*V, Z: c*I*Z - h*Z}
  infected: [I, V]
ctl_with_a_source:
  equations: {T: s - d*T - b*T*V, I: b*T*V - a*I - p*I*Z, V: k*I - u*V, Z: z + c*I*Z/(m + I) - h*Z}
  infected: [I, V]
ctl_and_antibodies:
  equations:
    T: s - d*T - b*T*V
    I: b*T*V - a*I - p*I*Z
    V: k*I - u*V - q*V*W - b*T*V
    W: g*V*W - f*W
    Z: c*I*Z - h*Z
  infected: [I, V]
ctl_precursors:
  equations: {T: s - d*T - b*T*I, I: b*T*I - a*I - p*I*Z, W: c*T*I*W - c*q*I*W - f*W, Z: c*q*I*W - h*Z}
  infected: [I]
ctl_that_only_blocks_infection:
  equations: {T: s - d*T - b*T*V/(1 + q*Z), I: b*T*V/(1 + q*Z) - a*I, V: k*I - u*V, Z: c*I*Z - h*Z}
  infected: [I, V]
activated_immune_cells:
  equations: {T: s - d*T - b*T*V, I: b*T*V - a*I - p*I*Z, V: k*I - u*V, M: z - c*M*I - f*M, Z: c*M*I - h*Z}
  infected: [I, V]
activated_cells_that_make_antibodies:
  equations: {T: -b*T*V, I: b*T*V - a*I, V: k*I - u*V - q*A*V, B: -c*B*V, P: c*B*V - h*P, A: g*P - f*A}
  infected: [I, V]
logistic_target_cells:
  equations: {T: r*T*(1 - (T + I)/K) - d*T - b*T*V, I: b*T*V - a*I - p*I*Z, V: k*I - u*V, Z: c*I*Z - h*Z}
  infected: [I, V]
both_kinds_of_cell_divide:
  equations: {T: s + r*T*(1 - (T + I)/K) - d*T - b*T*V + w*I, I: b*T*V + g*I*(1 - (T + I)/K) - (a + w)*I, V: k*I - u*V}
  infected: [I, V]
loss_and_gain_differ:
  equations: {T: r*T*(1 - T/K) - d*T - b*T*V, I: b2*T*V - a*I - p*I*Z, V: k*I - u*V, Z: c*I*Z - h*Z}
  infected: [I, V]
interferon:
  equations: {T: -b*T*V - f*F*T + w*R, R: f*F*T - w*R, I: b*T*V - a*I - n*I*F, V: k*I/(1 + e*F) - u*V, F: q*I - h*F}
  infected: [I, V]
antigen_driven_target_cells:
  equations: {T: s + r*T*V/(C + V) - d*T - b*T*V, L: e*b*T*V - (d + w)*L, I: (1 - e)*b*T*V + w*L - a*I, V: k*I - u*V}
  infected: [L, I, V]
malaria_in_the_blood:
  equations: {X: s - d*X - b*X*M, Y: b*X*M - a*Y - p*Y*Z, M: n*a*Y - u*M - b*X*M - q*M*Z, Z: z + (c*Y + g*M)*Z - h*Z}
  values: {n: {value: 16, min: 1}}
  infected: [Y, M]

# Tumours
macrophages_help_the_tumour:
  equations: {U: r*U*(1 - U) + m*U*M2 - b*U*V, I: b*U*V - a*I, V: k*I - u*V, M1: s - c*M1*U - d*M1, M2: c*M1*U - d*M2}
  infected: [I, V]
macrophages_of_both_kinds_act:
  equations:
    U: r*U*(1 - U/K) + m*U*M2 - b*U*V/(h + U) - p*U*M1
    I: b*U*V/(h + U) - a*I - q*I*M1
    V: k*I - u*V - w*V*M1
    M1: s*(I + V) + g*M1*(1 - (M1 + M2)/L) - c*M1*U + e*M2*V - d*M1
    M2: f*U + j*M2*(1 - (M1 + M2)/L) + c*M1*U - e*M2*V - d*M2
  infected: [I, V]
virus_repolarises_macrophages:
  equations: {U: r*U*(1 - U) + m*U*M2 - b*U*V - p*U*M1, I: b*U*V - a*I, V: k*I - u*V, M2: s - c*M2*V - d*M2, M1: c*M2*V - d*M1}
  infected: [I, V]
oncolytic_virus_and_immunity:
  equations: {U: r*U*log(K/(U + I)) - b*U*V - p*U*E, I: b*U*V - a*I - q*I*E, V: k*I - u*V, E: c*(U + I)*E - h*E}
  infected: [I, V]
immunity_against_the_tumour_alone:
  equations: {U: r*U*(1 - (U + I)/K) - b*U*I - p*U*E, I: b*U*I - a*I, E: s + c*U*E/(g + U) - h*E}
  infected: [I]
tumour_without_a_virus:
  equations: {U: r*U*(1 - U/K) - p*U*E, E: s + c*U*E/(g + U) - m*U*E - h*E}
  infected: [U]

# Predators and prey
disease_in_the_prey:
  equations: {S: r*S*(1 - (S + I)/K) - b*S*I - p*S*P, I: b*S*I - q*I*P - a*I, P: e*p*S*P + e*q*I*P - d*P}
  infected: [I]
predator_takes_a_share:
  equations: {S: r*S*(1 - S/K) - b*S*I - p*S*P, I: b*S*I - q*I*P - a*I, P: 0.4*p*S*P + 0.4*q*I*P - d*P}
  infected: [I]
predator_eats_only_the_sick:
  equations: {S: r*S*(1 - S/K) - b*S*I, I: b*S*I - q*I*P/(m + I) - a*I, P: e*I*P/(m + I) - d*P}
  infected: [I]
predator_eats_only_the_healthy:
  equations: {S: r*S*(1 - S/K) - b*S*I - p*S*P, I: b*S*I - a*I, P: e*p*S*P - d*P}
  infected: [I]
  asks: [[I, P]]
disease_in_the_predator:
  equations: {X: r*X*(1 - X/K) - p*X*S - q*X*I, S: e*p*X*S + e*q*X*I - b*S*I - d*S, I: b*S*I - (d + a)*I}
  infected: [I]
disease_in_both:
  equations:
    S: r*S*(1 - S/K) - b*S*I - p*S*(P + Q)
    I: b*S*I - q*I*(P + Q) - a*I
    P: e*(p*S + q*I)*P - c*P*Q - d*P
    Q: c*P*Q - (d + f)*Q
  infected: [I, Q]
parasite_passes_up_the_food_chain:
  equations: {S: r*S*(1 - S/K) - b*S*W - p*S*P, I: b*S*W - q*I*P - a*I, P: e*p*S*P - c*I*P - d*P, Q: c*I*P - f*Q, W: k*Q - u*W}
  infected: [I, Q, W]
predators_catch_it_from_their_prey:
  equations: {S: r*S*(1 - S/K) - b*S*I - p*S*P - q*S*Q, I: b*S*I - p*I*P - a*I, P: e*p*(S + I)*P - c*I*P - d*P, Q: c*I*P - (d + f)*Q}
  infected: [I, Q]
no_disease_at_all:
  equations: {X: r*X*(1 - X/K) - p*X*P, P: e*p*X*P - d*P}
  infected: [P]
juvenile_predators:
  equations: {S: r*S*(1 - S/K) - b*S*I - p*S*P, I: b*S*I - q*I*P - a*I, J: e*(p*S + q*I)*P - (g + f)*J, P: g*J - d*P}
  infected: [I]
competitor:
  equations: {S: r*S*(1 - (S + c*Y)/K) - b*S*I, I: b*S*I - a*I, Y: g*Y*(1 - (Y + e*S)/L)}
  infected: [I]

# Behaviour
born_careless:
  equations: {S: (1 - x)*m - b*S*I/2 - c*S*C - m*S, C: x*m - b*C*I + c*S*C - m*C, I: b*(S/2 + C)*I - (g + m)*I}
  infected: [I]
careless_in_every_state:
  equations:
    S: (1 - x)*m - b*S*F - c*S*M + n*Sc - m*S
    I: b*S*F - c*I*M + n*Ic - (g + m)*I
    R: g*I - c*R*M + n*Rc - m*R
    Sc: x*m - k*Sc*F + c*S*M - (n + m)*Sc
    Ic: k*Sc*F + c*I*M - (g + n + m)*Ic
    Rc: g*Ic + c*R*M - (n + m)*Rc
  definitions: {M: Sc + Ic + Rc, F: a*I + Ic}
  infected: [I, Ic]
careful_by_themselves_too:
  equations: {S: m - b*S*I - c*S*A - (w + m)*S, A: c*S*A + w*S - e*b*A*I - m*A, I: b*(S + e*A)*I - (g + m)*I}
  infected: [I]
habit_that_can_die_out:
  equations: {S: m - b*S*I - c*S*A - m*S, A: c*S*A - e*b*A*I - m*A, I: b*(S + e*A)*I - (g + m)*I}
  infected: [A, I]
  asks: [[I], [A]]
awareness_from_cases_and_peers:
  equations: {S: m - b*S*I - S*(c*A + k*I) + w*A - m*S, A: S*(c*A + k*I) - e*b*A*I - (w + m)*A, I: b*(S + e*A)*I - (g + m)*I}
  infected: [I]
awareness_that_protects_fully:
  equations: {S: m - b*S*I - c*S*A - k*S*I + w*A - m*S, A: c*S*A + k*S*I - (w + m)*A, I: b*S*I - (g + m)*I, R: g*I - m*R}
  infected: [I]
  asks: [[A, I]]
fear:
  equations:
    S: -b*S*D - a*S*(F + J + I) + h*F
    F: a*S*(F + J + I) - e*b*F*D - h*F
    I: b*S*D - a*I*(F + J) - g*I + h*J
    J: e*b*F*D + a*I*(F + J) - (g + h)*J
    R: g*(I + J)
  definitions: {D: I + J}
  infected: [I, J]
media:
  equations: {S: m - b*S*I - c*S*M + w*A - m*S + g*I, A: c*S*M - (w + m)*A, I: b*S*I - (g + m)*I, M: k*I - u*M}
  infected: [I]
imitation_of_vaccination:
  equations: {S: m*(1 - x) - b*S*I - m*S, I: b*S*I - (g + m)*I, x: k*x*(1 - x)*(w*I - 1)}
  infected: [I]
opinion_in_a_layer_of_its_own:
  equations: {S: m - b*(1 - A)*S*I - m*S, I: b*(1 - A)*S*I - (g + m)*I, U: w*A - c*U*A, A: c*U*A - w*A}
  infected: [I]
opinion_that_scales_the_contact:
  equations: {S: m - b*(U + e*A)*S*I - m*S, I: b*(U + e*A)*S*I - (g + m)*I, U: w*A - c*U*A, A: c*U*A - w*A}
  infected: [I]
opinion_that_follows_the_cases:
  equations: {S: m - b*(U + e*A)*S*I - m*S, I: b*(U + e*A)*S*I - (g + m)*I, U: w*A - c*U*I, A: c*U*I - w*A}
  infected: [I]
two_opinions_convert_each_other:
  equations: {A: c*A*B - k*A*B - b*A*I + g*I, B: k*A*B - c*A*B - e*B*I, I: b*A*I + e*B*I - g*I}
  infected: [I]

# Spillover
dead_end_humans:
  equations: {S: m - b*S*I - m*S, I: b*S*I - (g + m)*I, H: n - c*H*I - n*H, E: c*H*I - (s + n)*E, J: s*E - (r + n)*J, R: r*J - n*R}
  infected: [I, E, J]
humans_transmit_too:
  equations: {S: m - b*S*I - m*S, I: b*S*I - (g + m)*I, H: n - H*(c*I + k*J) - n*H, J: H*(c*I + k*J) - (r + n)*J, R: r*J - n*R}
  infected: [I, J]
through_the_environment:
  equations: {S: m - b*S*I - m*S, I: b*S*I - (g + m)*I, W: k*I - u*W, H: n - c*H*W - n*H, J: c*H*W - (r + n)*J, R: r*J - n*R}
  infected: [I, W, J]
through_a_market_and_onward:
  equations: {S: m - b*S*I - m*S, I: b*S*I - (g + m)*I, W: k*I - u*W, H: n - H*(c*W + f*J) - n*H, J: H*(c*W + f*J) - (r + n)*J}
  infected: [I, W, J]
through_a_second_host:
  equations: {S: m - b*S*I - m*S, I: b*S*I - m*I, P: a - k*P*I - a*P, Q: k*P*I - a*Q, H: -c*H*Q, J: c*H*Q - r*J, R: r*J}
  infected: [I, Q, J]
bites_are_shared_with_a_dead_end:
  equations:
    M: a - b*M*I/N - a*M
    V: b*M*I/N - a*V
    S: m - c*S*V/N - m*S
    I: c*S*V/N - (g + m)*I
    H: n - k*H*V/N - n*H
    J: k*H*V/N - (r + n)*J
    R: r*J - n*R
  definitions: {N: S + I + H + J + R}
  infected: [V, I, J]
reservoir_in_proportions:
  equations: {x: b*x*(1 - x) - g*x, H: n - H*(c*x + k*J) - n*H, J: H*(c*x + k*J) - (r + n)*J}
  infected: [x, J]
reservoir_in_proportions_and_a_dead_end:
  equations: {x: b*x*(1 - x) - g*x, H: n - c*H*x - n*H, J: c*H*x - (r + n)*J}
  infected: [x, J]
all_in_proportions:
  equations: {x: b*x*(1 - x) - g*x, y: (c*x + k*y)*(1 - y) - r*y}
  infected: [x, y]
dead_end_in_proportions:
  equations: {x: b*x*(1 - x) - g*x, y: c*x*(1 - y) - r*y}
  infected: [x, y]

# Strains, vectors and imported cases
two_strains:
  equations: {S: m - (b*I + c*J + m)*S, I: b*S*I - (g + m)*I, J: c*S*J - (h + m)*J, R: g*I + h*J - m*R}
  infected: [I, J]
strains_that_clear_alike:
  equations: {S: m - (b*I + c*J + m)*S + g*(I + J), I: b*S*I - e*I*J - (g + m)*I, J: c*S*J + e*I*J - (g + m + d)*J}
  infected: [I, J]
mutation_at_transmission:
  equations: {S: m - (b*I + c*J + m)*S, I: (1 - e)*b*S*I - (g + m)*I, J: e*b*S*I + c*S*J - (h + m)*J}
  infected: [I, J]
resistance_by_treatment:
  equations: {S: m - (b*I + c*J + m)*S, I: b*S*I - (g + w + m)*I, J: w*I + c*S*J - (h + m)*J}
  infected: [I, J]
one_group_infects_the_other:
  equations: {S: m - (b*I + k*I + c*J + m)*S, I: b*S*I - (g + m)*I, J: k*S*I + c*S*J - (h + m)*J}
  infected: [I, J]
superinfection:
  equations: {S: m - (b*I + c*J + m)*S, I: b*S*I - e*c*I*J - (g + m)*I, J: c*S*J + e*c*I*J - (h + m)*J}
  infected: [I, J]
coinfection:
  equations: {S: m - (F + G + m)*S, I: F*S - G*I - (g + m)*I, J: G*S - F*J - (h + m)*J, C: G*I + F*J - (k + m)*C}
  definitions: {F: b*(I + C), G: c*(J + C)}
  infected: [I, J, C]
second_infections:
  equations:
    S: m - (F + G + m)*S
    I: F*S - (g + m)*I
    J: G*S - (g + m)*J
    P: g*I - (G + m)*P
    Q: g*J - (F + m)*Q
    Y: F*Q - (g + m)*Y
    Z: G*P - (g + m)*Z
    R: g*(Y + Z) - m*R
  definitions: {F: b*(I + e*Y), G: c*(J + e*Z)}
  infected: [I, J, Y, Z]
exogenous_reinfection:
  equations: {S: m - b*S*I - m*S, E: b*S*I - p*b*E*I - (k + m)*E + e*b*R*I, I: p*b*E*I + k*E - (g + m)*I, R: g*I - e*b*R*I - m*R}
  infected: [E, I]
logistic_vectors_with_larvae:
  equations: {L: f*(M + V)*(1 - L/K) - (w + d)*L, M: w*L - b*M*I - a*M, V: b*M*I - a*V, S: m - c*S*V - m*S, I: c*S*V - (g + m)*I}
  infected: [V, I]
pathogen_grows_in_water:
  equations: {S: m - b*S*B/(K + B) - m*S, I: b*S*B/(K + B) - (g + m)*I, B: r*B*(1 - B/L) + k*I - u*B}
  infected: [I, B]
phages_eat_the_pathogen:
  equations: {S: m - b*S*B - m*S, I: b*S*B - (g + m)*I, B: r*B*(1 - B/L) + k*I - c*B*P, P: n*c*B*P + a*I - u*P}
  infected: [I, B]
imported_cases:
  equations: {S: m - b*S*I - m*S, E: b*S*I + w - (s + m)*E, I: s*E - (g + m)*I, R: g*I - m*R}
  infected: [E, I]
infection_from_outside:
  equations: {S: m - b*S*I - w*S - (v + m)*S + h*R, V: v*S - e*(b*I + w)*V - m*V, I: (S + e*V)*(b*I + w) - (g + m)*I, R: g*I - (h + m)*R}
  infected: [I]
imported_cases_and_immune_cells:
  equations: {T: s - d*T - b*T*V, I: b*T*V - a*I - p*I*Z, V: w + k*I - u*V, Z: c*I*Z - h*Z}
  infected: [I, V]
imported_cases_and_logistic_hosts:
  equations: {S: r*S*(1 - S/K) - d*S - b*S*I, I: w + b*S*I - a*I}
  infected: [I]
one_strain_is_imported:
  equations: {S: m - (b*I + c*J + m)*S, I: w + b*S*I - (g + m)*I, J: c*S*J - (h + m)*J}
  infected: [I, J]
  asks: [[J]]
imports_switched_off:
  equations: {S: m - (b*I + c*J + m)*S, I: w + b*S*I - e*I*J - (g + m)*I, J: c*S*J + e*I*J - (h + m)*J}
  values: {w: 0}
  infected: [I, J]
imported_cases_and_a_lasting_habit:
  equations: {S: m - b*S*I - c*S*A - m*S, A: x + c*S*A - e*b*A*I - m*A, I: w + b*(S + e*A)*I - (g + m)*I}
  infected: [A, I]
  asks: [[I]]

# Several kinds at once
awareness_that_the_ill_start:
  equations:
    S: -b*S*F - a*S*A + l*Sa + d*R
    I: b*S*F - a*I*A + l*Ia - (g + w)*I
    R: g*I - a*R*A + l*Ra - d*R
    Sa: -e*b*Sa*F + a*S*A - l*Sa + d*Ra
    Ia: e*b*Sa*F + a*I*A + w*I - (l + h)*Ia
    Ra: h*Ia + a*R*A - (l + d)*Ra
  definitions: {A: Sa + Ia + Ra, F: I + k*Ia}
  infected: [I, Ia]
the_recovered_spread_awareness:
  equations: {S: m - b*S*I - c*S*A + w*A - m*S, A: c*S*A + g*I - e*b*A*I - (w + m)*A, I: b*(S + e*A)*I - (g + m + d)*I}
  infected: [A, I]
  asks: [[I]]
plankton_virus_and_nutrient:
  equations: {N: D*(A - N) - a*N*P, P: e*a*N*P - b*P*V - D*P - c*P*Z, I: b*P*V - (l + D)*I - c*I*Z, V: k*I - D*V, Z: f*c*(P + I)*Z - h*Z}
  infected: [I, V]
two_kinds_of_target_cell:
  equations: {T: s - d*T - b*T*V, I: b*T*V - a*I - p*I*Z, M: z - f*M - c*M*V, J: c*M*V - g*J - q*J*Z, V: k*I + n*J - u*V, Z: r*(I + J)*Z - h*Z}
  infected: [I, J, V]
helper_cells_drive_the_killers:
  equations: {T: s - d*T - b*T*V, I: b*T*V - a*I - p*I*Z, V: k*I - u*V, Z: c*T*I*Z - h*Z, B: z + r*B*V - f*B}
  infected: [I, V]
logistic_immune_cells:
  equations: {T: s - d*T - b*T*V, I: b*T*V - a*I - p*I*Z, V: k*I - u*V, Z: c*I*Z*(1 - Z/K) - h*Z}
  infected: [I, V]
bacteria_in_macrophages:
  equations: {M: s - d*M - b*M*B, I: b*M*B - a*I - p*I*T, B: k*I + r*B*(1 - B/K) - q*M*B - u*B, T: c*I*(1 - T/L) - h*T}
  infected: [I, B]
phage_therapy:
  equations: {B: r*B*(1 - B/K) - b*B*P - p*B*Z, I: b*B*P - a*I, P: k*I - b*B*P - u*P, Z: c*Z*(1 - Z/L)*B/(B + h)}
  infected: [I, P]
  asks: [[I, P, Z]]
tumour_healthy_cells_and_virus:
  equations: {H: g*H*(1 - H/L) - c*H*U, U: r*U*(1 - U/K) - e*H*U - b*U*V, I: b*U*V - a*I, V: k*I - u*V}
  infected: [I, V]
tumour_as_births_less_crowding:
  equations: {U: r*U - c*U*(U + I) - b*U*V - p*U*E, I: b*U*V - c*I*(U + I) - a*I, V: k*I - u*V, E: q*I*E + f*U*E - h*E}
  infected: [I, V]
sick_prey_compete_and_breed:
  equations: {S: r*(S + f*I)*(1 - (S + I)/K) - b*S*I - p*S*P/(1 + h*S), I: b*S*I - q*I*P - a*I + g*I*(1 - (S + I)/K), P: e*S*P/(1 + h*S) + j*I*P - d*P}
  infected: [I]
food_chain:
  equations: {S: r*S*(1 - S/K) - b*S*I - p*S*P, I: b*S*I - q*I*P - a*I, P: e*(p*S + q*I)*P - c*P*Z - d*P, Z: f*c*P*Z - h*Z}
  infected: [I]
  asks: [[I, Z]]
generalist_predator:
  equations: {S: r*S*(1 - S/K) - b*S*I - p*S*P, I: b*S*I - q*I*P - a*I, P: g*P*(1 - P/(S + I + c))}
  infected: [I]
dead_end_with_waning:
  equations: {S: -b*S*I + g*I, I: b*S*I - g*I, H: w*R - c*H*I/(1 + I), J: c*H*I/(1 + I) - (r + d)*J, R: r*J - w*R, D: d*J}
  infected: [I, J]
humans_first_in_the_spec:
  equations: {H: -H*(c*I + k*J), E: H*(c*I + k*J) - s*E, J: s*E - r*J, R: r*J, S: q*S*(1 - (S + I)/K) - b*S*I, I: b*S*I - a*I}
  infected: [E, J, I]
bird_flu_that_mutates:
  equations: {X: c - w*X*Y - d*X, Y: w*X*Y - (d + m)*Y, S: l - b*S*Y - k*S*H - u*S, B: b*S*Y - (u + e + f)*B, H: k*S*H + e*B - (u + a + g)*H, R: g*H - u*R}
  infected: [Y, B, H]
