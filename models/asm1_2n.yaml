format: 1
name: asm1_2n
extends: asm1_corrected
title: ASM1 with nitrite, in which nitrification and denitrification each take two steps
source: Henze et al. 1987, with the two kinds of nitrifiers of Kaelin et al. 2009
notes:
  - X_BA oxidises ammonia and X_NOB nitrite. S_NO is nitrate alone, and the influent's NOx enters as that.
  - Each step of denitrification has its own Monod term, both with K_NO. eta_g is the factor on nitrate alone.
  - Free ammonia and nitrous acid inhibit nothing. Otherwise as asm1_corrected.

components:
  S_NO:  {meaning: nitrate}
  X_BA:  {meaning: ammonia oxidisers}
  S_NO2: {unit: g N/m3,   phase: soluble,     COD: -24/7, N: 1, charge: -1/14, meaning: nitrite}
  X_NOB: {unit: g COD/m3, phase: particulate, COD: 1, N: i_XB, role: biomass, meaning: nitrite oxidisers}

parameters:
  eta_g:     {range: [0.1, 1], meaning: anoxic growth factor on nitrate}
  mu_NOB:    {unit: 1/d,       range: [0.2, 1.5],   prior: log-uniform, meaning: maximum growth rate of nitrite oxidisers}
  b_NOB:     {unit: 1/d,       range: [0.02, 0.25], prior: log-uniform, meaning: decay rate of nitrite oxidisers}
  K_NO2_NOB: {unit: g N/m3,    range: [0.05, 3],    prior: log-uniform, meaning: half-saturation of nitrite for its oxidisers}
  K_O_NOB:   {unit: g O2/m3,   range: [0.1, 2],     prior: log-uniform, meaning: half-saturation of oxygen for nitrite oxidisers}
  Y_NOB:     {unit: g COD/g N, range: [0.03, 0.12], meaning: yield of nitrite oxidisers}
  eta_NO2:   {unit: "-",       range: [0.4, 1],     meaning: anoxic growth factor on nitrite}

parameter_sets:
  bsm1: null
  default:
    source: >-
      The set "default" of asm1_corrected, with the nitrifiers' growth, yields, half-saturations and thetas from
      a transcription of Kaelin et al. 2009. Both groups decay at the rate of ASM1's autotrophs. The two anoxic
      factors are this project's, so that both steps together denitrify about as ASM1's one.
    values:
      {mu_A: 0.9, Y_A: 0.18, K_NH: 0.14, K_OA: 0.8, eta_g: 0.4, eta_NO2: 0.8,
       mu_NOB: 0.65, Y_NOB: 0.06, K_NO2_NOB: 0.28, K_O_NOB: 0.8, b_NOB: 0.1}
    theta: {mu_A: 1.1275, b_A: 1.1275, mu_NOB: 1.0811, b_NOB: 1.0811}

processes:
  anoxic growth of heterotrophs:
    rate: >-
      mu_H * monod(S_S, K_S) * monod(S_NH, K_NH_H)
      * inhibit(S_O, K_OH) * monod(S_NO, K_NO) * eta_g * X_BH
    stoichiometry: {S_NO: -(1 - Y_H)/(8/7*Y_H), S_NO2: (1 - Y_H)/(8/7*Y_H), S_N2: null, S_ALK: -i_XB/14}
  growth of heterotrophs on nitrite:
    rate: >-
      mu_H * monod(S_S, K_S) * monod(S_NH, K_NH_H)
      * inhibit(S_O, K_OH) * monod(S_NO2, K_NO) * eta_NO2 * X_BH
    stoichiometry: {S_S: -1/Y_H, X_BH: 1, S_NH: -i_XB}
    balance: [S_NO2, S_N2, S_ALK]
  aerobic growth of autotrophs:
    stoichiometry: {S_O: -(24/7 - Y_A)/Y_A, S_NO: null, S_NO2: 1/Y_A}
  growth of nitrite oxidisers:
    rate: mu_NOB * monod(S_NO2, K_NO2_NOB) * monod(S_NH, K_NH_H/100) * monod(S_O, K_O_NOB) * X_NOB
    stoichiometry: {X_NOB: 1, S_NO2: -1/Y_NOB, S_NO: 1/Y_NOB}
    balance: [S_O, S_NH, S_ALK]
  decay of nitrite oxidisers:
    rate: b_NOB * X_NOB
    stoichiometry: {X_S: 1 - f_P, X_NOB: -1, X_P: f_P, X_ND: i_XB - f_P*i_XP}
  hydrolysis of organics:
    rate: >-
      k_h * X_BH/(K_X*X_BH + X_S)
      * (monod(S_O, K_OH) + eta_h * inhibit(S_O, K_OH) * monod(S_NO + S_NO2, K_NO)) * X_S
  hydrolysis of organic nitrogen:
    rate: >-
      k_h * X_BH/(K_X*X_BH + X_S)
      * (monod(S_O, K_OH) + eta_h * inhibit(S_O, K_OH) * monod(S_NO + S_NO2, K_NO)) * X_ND

measured:
  COD:  {value: S_I + S_S + X_I + X_S + X_BH + X_BA + X_NOB + X_P}
  BOD5:
    value: 0.25 * (S_S + X_S + (1 - f_P)*(X_BH + X_BA + X_NOB))
    influent: 0.65 * (S_S + X_S + (1 - f_P)*(X_BH + X_BA + X_NOB))
  NO2:  {unit: g N/m3, value: S_NO2, meaning: nitrite}
  NO3:  {unit: g N/m3, value: S_NO, meaning: nitrate}
  NOx:  {value: S_NO + S_NO2}
  TKN:  {value: S_NH + S_ND + X_ND + i_XB*(X_BH + X_BA + X_NOB) + i_XP*(X_I + X_P)}
  TSS:  {value: 0.75 * (X_I + X_S + X_BH + X_BA + X_NOB + X_P)}
