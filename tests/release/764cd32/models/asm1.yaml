format: 1
name: asm1
title: Activated Sludge Model No. 1, as published
source: Henze, Grady, Gujer, Marais and Matsuo 1987, IAWPRC Scientific and Technical Report 1
notes:
  - Assumes normal pH, enough nutrients, and no reaction in the settler.
  - Heterotrophic growth has no ammonium limit, so ammonium can go negative when nitrogen is scarce.
  - X_I holds nitrogen at i_XP, and solids are 0.75 g a g of particulate COD, as in BSM1.
  - VSS equals TSS, unless the study gives the influent's ISS.

components:
  S_I:   {unit: g COD/m3, phase: soluble,     COD: 1, meaning: soluble inert organic matter}
  S_S:   {unit: g COD/m3, phase: soluble,     COD: 1, meaning: readily biodegradable substrate}
  X_I:   {unit: g COD/m3, phase: particulate, COD: 1, N: i_XP, meaning: particulate inert organic matter}
  X_S:   {unit: g COD/m3, phase: particulate, COD: 1, meaning: slowly biodegradable substrate}
  X_BH:  {unit: g COD/m3, phase: particulate, COD: 1, N: i_XB, role: biomass, meaning: heterotrophs}
  X_BA:  {unit: g COD/m3, phase: particulate, COD: 1, N: i_XB, role: biomass, meaning: autotrophs}
  X_P:   {unit: g COD/m3, phase: particulate, COD: 1, N: i_XP, meaning: particulate decay products}
  S_O:   {unit: g O2/m3,  phase: soluble,     COD: -1, role: oxygen, meaning: dissolved oxygen}
  S_NO:  {unit: g N/m3,   phase: soluble,     COD: -4.57, N: 1, charge: -1/14, meaning: nitrate and nitrite}
  S_NH:  {unit: g N/m3,   phase: soluble,     N: 1, charge: 1/14, meaning: ammonium and ammonia}
  S_ND:  {unit: g N/m3,   phase: soluble,     N: 1, meaning: soluble biodegradable organic nitrogen}
  X_ND:  {unit: g N/m3,   phase: particulate, N: 1, meaning: particulate biodegradable organic nitrogen}
  S_ALK: {unit: mol/m3,   phase: soluble,     charge: -1, meaning: alkalinity}
  S_N2:  {unit: g N/m3,   phase: gas,         COD: 2.86 - 4.57, N: 1, meaning: nitrogen gas}

# The ranges are this project's: wide enough for the values that municipal plants report.
parameters:
  mu_H:  {unit: 1/d,      range: [2, 13],      prior: log-uniform, meaning: maximum growth rate of heterotrophs}
  K_S:   {unit: g COD/m3, range: [2, 100],     prior: log-uniform, meaning: half-saturation of substrate}
  K_OH:  {unit: g O2/m3,  range: [0.02, 1],    prior: log-uniform, meaning: half-saturation of oxygen for heterotrophs}
  K_NO:  {unit: g N/m3,   range: [0.1, 2],     prior: log-uniform, meaning: half-saturation of nitrate}
  b_H:   {unit: 1/d,      range: [0.1, 1.2],   prior: log-uniform, meaning: decay rate of heterotrophs}
  eta_g: {unit: "-",      range: [0.4, 1],     meaning: anoxic growth factor}
  eta_h: {unit: "-",      range: [0.3, 1],     meaning: anoxic hydrolysis factor}
  k_h:   {unit: 1/d,      range: [1, 6],       prior: log-uniform, meaning: maximum hydrolysis rate}
  K_X:   {unit: g COD/g COD, range: [0.01, 0.3], prior: log-uniform, meaning: half-saturation of hydrolysis}
  mu_A:  {unit: 1/d,      range: [0.2, 1.2],   prior: log-uniform, meaning: maximum growth rate of autotrophs}
  K_NH:  {unit: g N/m3,   range: [0.1, 3],     prior: log-uniform, meaning: half-saturation of ammonium for autotrophs}
  b_A:   {unit: 1/d,      range: [0.02, 0.25], prior: log-uniform, meaning: decay rate of autotrophs}
  K_OA:  {unit: g O2/m3,  range: [0.1, 2],     prior: log-uniform, meaning: half-saturation of oxygen for autotrophs}
  k_a:   {unit: m3/g COD/d, range: [0.02, 0.2], prior: log-uniform, meaning: ammonification rate}
  Y_H:   {unit: g COD/g COD, range: [0.5, 0.75], meaning: yield of heterotrophs}
  Y_A:   {unit: g COD/g N,   range: [0.15, 0.3], meaning: yield of autotrophs}
  f_P:   {unit: "-",         range: [0.04, 0.12], meaning: share of decayed biomass left inert}
  i_XB:  {unit: g N/g COD,   range: [0.06, 0.1],  meaning: nitrogen in biomass}
  i_XP:  {unit: g N/g COD,   range: [0.02, 0.08], meaning: nitrogen in inert particulates}

default_set: default
parameter_sets:
  default:
    source: >-
      Henze et al. 1987, typical values at 20 °C, with theta from those at 10 °C. The report gives
      b_A only as 0.05 to 0.15 /d; this set takes the middle, with the theta of BSM1.
    temperature: 20
    values:
      {mu_H: 6, K_S: 20, K_OH: 0.2, K_NO: 0.5, b_H: 0.62, eta_g: 0.8, eta_h: 0.4, k_h: 3, K_X: 0.03,
       mu_A: 0.8, K_NH: 1, b_A: 0.1, K_OA: 0.4, k_a: 0.08,
       Y_H: 0.67, Y_A: 0.24, f_P: 0.08, i_XB: 0.086, i_XP: 0.06}
    # At 10 °C: mu_H 3, b_H 0.2, k_h 1, K_X 0.01, mu_A 0.3, k_a 0.04.
    theta:
      {mu_H: 1.0717734625, b_H: 1.1197889289, k_h: 1.1161231740, K_X: 1.1161231740,
       mu_A: 1.1030542524, b_A: 1.1075663432, k_a: 1.0717734625}
  bsm1:
    source: IWA Benchmark Simulation Model No. 1, at 15 °C, with theta from its values at 10 °C
    temperature: 15
    values:
      {mu_H: 4, K_S: 10, K_OH: 0.2, K_NO: 0.5, b_H: 0.3, eta_g: 0.8, eta_h: 0.8, k_h: 3, K_X: 0.1,
       mu_A: 0.5, K_NH: 1, b_A: 0.05, K_OA: 0.4, k_a: 0.05,
       Y_H: 0.67, Y_A: 0.24, f_P: 0.08, i_XB: 0.08, i_XP: 0.06}
    # At 10 °C: mu_H 3, b_H 0.2, k_h 2.5, mu_A 0.3, b_A 0.03, k_a 0.04.
    theta:
      {mu_H: 1.0592238410, b_H: 1.0844717712, k_h: 1.0371372893,
       mu_A: 1.1075663432, b_A: 1.1075663432, k_a: 1.0456395526}

processes:
  aerobic growth of heterotrophs:
    rate: mu_H * monod(S_S, K_S) * monod(S_O, K_OH) * X_BH
    stoichiometry:
      S_S: -1/Y_H
      X_BH: 1
      S_O: -(1 - Y_H)/Y_H
      S_NH: -i_XB
      S_ALK: -i_XB/14
  anoxic growth of heterotrophs:
    rate: mu_H * monod(S_S, K_S) * inhibit(S_O, K_OH) * monod(S_NO, K_NO) * eta_g * X_BH
    stoichiometry:
      S_S: -1/Y_H
      X_BH: 1
      S_NO: -(1 - Y_H)/(2.86*Y_H)
      S_N2: (1 - Y_H)/(2.86*Y_H)
      S_NH: -i_XB
      S_ALK: (1 - Y_H)/(14*2.86*Y_H) - i_XB/14
  aerobic growth of autotrophs:
    rate: mu_A * monod(S_NH, K_NH) * monod(S_O, K_OA) * X_BA
    stoichiometry:
      X_BA: 1
      S_O: -(4.57 - Y_A)/Y_A
      S_NO: 1/Y_A
      S_NH: -i_XB - 1/Y_A
      S_ALK: -i_XB/14 - 1/(7*Y_A)
  decay of heterotrophs:
    rate: b_H * X_BH
    stoichiometry: {X_S: 1 - f_P, X_BH: -1, X_P: f_P, X_ND: i_XB - f_P*i_XP}
  decay of autotrophs:
    rate: b_A * X_BA
    stoichiometry: {X_S: 1 - f_P, X_BA: -1, X_P: f_P, X_ND: i_XB - f_P*i_XP}
  ammonification:
    rate: k_a * S_ND * X_BH
    stoichiometry: {S_NH: 1, S_ND: -1, S_ALK: 1/14}
  # The report's (X_S/X_BH)/(K_X + X_S/X_BH), multiplied out so that no biomass is no trouble.
  hydrolysis of organics:
    rate: >-
      k_h * X_BH/(K_X*X_BH + X_S)
      * (monod(S_O, K_OH) + eta_h * inhibit(S_O, K_OH) * monod(S_NO, K_NO)) * X_S
    stoichiometry: {S_S: 1, X_S: -1}
  hydrolysis of organic nitrogen:
    rate: >-
      k_h * X_BH/(K_X*X_BH + X_S)
      * (monod(S_O, K_OH) + eta_h * inhibit(S_O, K_OH) * monod(S_NO, K_NO)) * X_ND
    stoichiometry: {S_ND: 1, X_ND: -1}

measured:
  COD:  {unit: g COD/m3, value: S_I + S_S + X_I + X_S + X_BH + X_BA + X_P, meaning: total COD}
  SCOD: {unit: g COD/m3, value: S_I + S_S, meaning: soluble COD}
  BOD5:
    unit: g O2/m3
    value: 0.25 * (S_S + X_S + (1 - f_P)*(X_BH + X_BA))
    influent: 0.65 * (S_S + X_S + (1 - f_P)*(X_BH + X_BA))
    meaning: five-day BOD by the formulas of BSM1 for treated and raw water
  NH4:  {unit: g N/m3,   value: S_NH, meaning: ammonium}
  NOx:  {unit: g N/m3,   value: S_NO, meaning: nitrate and nitrite}
  TKN:  {unit: g N/m3,   value: S_NH + S_ND + X_ND + i_XB*(X_BH + X_BA) + i_XP*(X_I + X_P), meaning: Kjeldahl nitrogen}
  TN:   {unit: g N/m3,   value: TKN + NOx, meaning: total nitrogen}
  TSS:  {unit: g TSS/m3, value: 0.75 * (X_I + X_S + X_BH + X_BA + X_P), meaning: suspended solids}
  VSS:  {unit: g/m3,     value: TSS, meaning: volatile suspended solids}

# 0.15 g a g of VSS (Ekama and Wentzel 2004), at 0.75 g of VSS a g of COD.
biomass_ash: 0.1125

# organic_N is what the COD fractions do not already hold. It follows the biodegradable COD.
influent:
  fractions: [S_I, S_S, X_I, X_S, X_BH, X_BA, X_P]
  from_lab: {S_A: S_S, S_F: S_S, S_H: X_S, X_H: X_BH, X_A: X_BA, X_AUT: X_BA}
  components:
    S_NO: NOx
    S_NH: NH4
    S_ND: organic_N * S_S/max(S_S + X_S, 1e-9)
    X_ND: organic_N * (1 - S_S/max(S_S + X_S, 1e-9))
    S_ALK: alkalinity

validity:
  S_NH:
    minimum: -0.05
    remedy: ASM1 lets heterotrophs grow on ammonium that is not there; use asm1_corrected
  S_ALK:
    minimum: 0.5
    remedy: >-
      below 0.5 mol/m3 (25 mg CaCO3/L) the pH can drop, while the model nitrifies as if it were neutral;
      give the alkalinity of the influent or the batch, or dose some
