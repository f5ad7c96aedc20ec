format: 1
name: asm2cn
title: ASM1 reduced to carbon oxidation and nitrification (also written ASM-CN)
source: >-
  Liu Fang et al., "Application of simplified activated sludge model to urban wastewater treatment
  plant"
notes:
  - Not derived from ASM2. There is no denitrification, so NOx is too high where the plant has any.
  - There is no organic nitrogen. That of the influent enters as ammonium, and decay releases ammonium.
  - The decay rows add S_ALK +i_XB/14 to the paper's, which do not conserve charge. No rate changes.
  - Heterotrophs have no oxygen switch, so every tank must be aerated.
  - Solids are 0.75 g a g of particulate COD, as in BSM1. VSS equals TSS, unless the study gives the influent's ISS.

components:
  S_I:   {unit: g COD/m3, phase: soluble,     COD: 1, meaning: soluble inert organic matter}
  S_S:   {unit: g COD/m3, phase: soluble,     COD: 1, meaning: readily biodegradable substrate}
  X_I:   {unit: g COD/m3, phase: particulate, COD: 1, meaning: particulate inert matter and decay products}
  X_S:   {unit: g COD/m3, phase: particulate, COD: 1, meaning: slowly biodegradable substrate}
  X_BH:  {unit: g COD/m3, phase: particulate, COD: 1, N: i_XB, role: biomass, meaning: heterotrophs}
  X_BA:  {unit: g COD/m3, phase: particulate, COD: 1, N: i_XB, role: biomass, meaning: autotrophs}
  S_O:   {unit: g O2/m3,  phase: soluble,     COD: -1, role: oxygen, meaning: dissolved oxygen}
  S_NO:  {unit: g N/m3,   phase: soluble,     COD: -4.57, N: 1, charge: -1/14, meaning: nitrate and nitrite}
  S_NH:  {unit: g N/m3,   phase: soluble,     N: 1, charge: 1/14, meaning: ammonium and ammonia}
  S_ALK: {unit: mol/m3,   phase: soluble,     charge: -1, meaning: alkalinity}

# The ranges are this project's: wide enough for the values that municipal plants report.
parameters:
  mu_H: {unit: 1/d,      range: [2, 13],      prior: log-uniform, theta: 1.09, meaning: maximum growth rate of heterotrophs}
  b_H:  {unit: 1/d,      range: [0.1, 1.2],   prior: log-uniform, theta: 1.10, meaning: decay rate of heterotrophs}
  mu_A: {unit: 1/d,      range: [0.2, 1.2],   prior: log-uniform, theta: 1.11, meaning: maximum growth rate of autotrophs}
  b_A:  {unit: 1/d,      range: [0.02, 0.25], prior: log-uniform, theta: 1.10, meaning: decay rate of autotrophs}
  K_NH: {unit: g N/m3,   range: [0.1, 3],     prior: log-uniform, theta: 1.14, meaning: half-saturation of ammonium}
  k_h:  {unit: 1/d,      range: [5, 200],     prior: log-uniform, theta: 1.06, meaning: first-order hydrolysis rate}
  K_S:  {unit: g COD/m3, range: [2, 100],     prior: log-uniform, meaning: half-saturation of substrate}
  K_OA: {unit: g O2/m3,  range: [0.1, 2],     prior: log-uniform, meaning: half-saturation of oxygen for autotrophs}
  Y_H:  {unit: g COD/g COD, range: [0.5, 0.8],   meaning: yield of heterotrophs}
  Y_A:  {unit: g COD/g N,   range: [0.15, 0.3],  meaning: yield of autotrophs}
  f_I:  {unit: "-",         range: [0.04, 0.12], meaning: share of decayed biomass left inert}
  i_XB: {unit: g N/g COD,   range: [0.06, 0.1],  meaning: nitrogen in biomass}

parameter_sets:
  shanghai:
    source: Liu Fang et al., a municipal plant in Shanghai, 2002
    temperature: 20
    values:
      {mu_H: 5.70, b_H: 0.48, mu_A: 0.449, b_A: 0.10, K_NH: 1.0, k_h: 100,
       K_S: 20, K_OA: 0.6, Y_H: 0.71, Y_A: 0.24, f_I: 0.07, i_XB: 0.086}

processes:
  growth of heterotrophs:
    rate: mu_H * monod(S_S, K_S) * X_BH
    stoichiometry:
      S_S: -1/Y_H
      X_BH: 1
      S_O: -(1 - Y_H)/Y_H
      S_NH: -i_XB
      S_ALK: -i_XB/14
  growth of autotrophs:
    rate: mu_A * monod(S_NH, K_NH) * monod(S_O, K_OA) * X_BA
    stoichiometry:
      X_BA: 1
      S_O: -(4.57 - Y_A)/Y_A
      S_NO: 1/Y_A
      S_NH: -i_XB - 1/Y_A
      S_ALK: -i_XB/14 - 1/(7*Y_A)
  decay of heterotrophs:
    rate: b_H * X_BH
    stoichiometry: {X_I: f_I, X_S: 1 - f_I, X_BH: -1, S_NH: i_XB, S_ALK: i_XB/14}
  decay of autotrophs:
    rate: b_A * X_BA
    stoichiometry: {X_I: f_I, X_S: 1 - f_I, X_BA: -1, S_NH: i_XB, S_ALK: i_XB/14}
  hydrolysis:
    rate: k_h * X_S
    stoichiometry: {S_S: 1, X_S: -1}

measured:
  COD:  {unit: g COD/m3, value: S_I + S_S + X_I + X_S + X_BH + X_BA, meaning: total COD}
  SCOD: {unit: g COD/m3, value: S_I + S_S, meaning: soluble COD}
  BOD5:
    unit: g O2/m3
    value: 0.25 * (S_S + X_S + (1 - f_I)*(X_BH + X_BA))
    influent: 0.65 * (S_S + X_S + (1 - f_I)*(X_BH + X_BA))
    meaning: five-day BOD by the formulas of BSM1 for treated and raw water
  NH4:  {unit: g N/m3,   value: S_NH, meaning: ammonium}
  NOx:  {unit: g N/m3,   value: S_NO, meaning: nitrate and nitrite}
  TKN:  {unit: g N/m3,   value: S_NH + i_XB*(X_BH + X_BA), meaning: Kjeldahl nitrogen}
  TN:   {unit: g N/m3,   value: TKN + NOx, meaning: total nitrogen}
  TSS:  {unit: g TSS/m3, value: 0.75 * (X_I + X_S + X_BH + X_BA), meaning: suspended solids}
  VSS:  {unit: g/m3,     value: TSS, meaning: volatile suspended solids}

# 0.15 g a g of VSS (Ekama and Wentzel 2004), at 0.75 g of VSS a g of COD.
biomass_ash: 0.1125

# Organic nitrogen enters as the ammonium that it becomes, with the alkalinity that this releases.
influent:
  fractions: [S_I, S_S, X_I, X_S, X_BH, X_BA]
  from_lab: {S_A: S_S, S_F: S_S, S_H: X_S, X_H: X_BH, X_A: X_BA, X_AUT: X_BA, X_P: X_I}
  components:
    S_NO: NOx
    S_NH: NH4 + organic_N
    S_ALK: alkalinity + organic_N/14

validity:
  S_O:
    minimum: 0.01
    remedy: heterotrophs in ASM2CN keep growing without oxygen; aerate the tank more, or use asm1
  S_NH:
    minimum: -0.05
    remedy: ASM2CN lets heterotrophs grow on ammonium that is not there; use asm1_corrected
  S_ALK:
    minimum: 0.5
    remedy: >-
      below 0.5 mol/m3 (25 mg CaCO3/L) the pH can drop, while the model nitrifies as if it were neutral;
      give the alkalinity of the influent or the batch, or dose some
