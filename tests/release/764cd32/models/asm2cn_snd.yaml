format: 1
name: asm2cn_snd
extends: asm2cn
title: ASM2CN with simultaneous nitrification and denitrification
source: ASM2CN (Liu Fang et al.), with the oxygen switch and anoxic growth of ASM1 (Henze et al. 1987)
notes:
  - This extension is the project's own. K_OH is an apparent value, which stands for anoxic zones in flocs and tanks.
  - There is no organic nitrogen. That of the influent enters as ammonium, and decay releases ammonium.
  - Solids are 0.75 g a g of particulate COD, as in BSM1. VSS equals TSS, unless the study gives the influent's ISS.

components:
  S_N2: {unit: g N/m3, phase: gas, COD: 2.86 - 4.57, N: 1, meaning: nitrogen gas}

parameters:
  K_OH:  {unit: g O2/m3, range: [0.002, 2], prior: log-uniform, meaning: half-saturation of oxygen for heterotrophs}
  K_NO:  {unit: g N/m3,  range: [0.1, 2],   prior: log-uniform, meaning: half-saturation of nitrate}
  eta_g: {unit: "-",     range: [0.4, 1],   meaning: anoxic growth factor}

parameter_sets:
  shanghai:
    source: The set "shanghai" of asm2cn (Liu Fang et al.), with ASM1's typical K_OH, K_NO and eta_g
    values: {K_OH: 0.2, K_NO: 0.5, eta_g: 0.8}

processes:
  growth of heterotrophs:
    rate: mu_H * monod(S_S, K_S) * monod(S_O, K_OH) * X_BH
  anoxic growth of heterotrophs:
    rate: mu_H * monod(S_S, K_S) * inhibit(S_O, K_OH) * monod(S_NO, K_NO) * eta_g * X_BH
    stoichiometry: {S_S: -1/Y_H, X_BH: 1, S_NH: -i_XB}
    balance: [S_NO, S_N2, S_ALK]

validity:
  S_O: null
