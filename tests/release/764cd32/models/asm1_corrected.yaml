format: 1
name: asm1_corrected
extends: asm1
title: ASM1 with an ammonium limit on heterotrophs, dissolved N2 and exact ratios
source: Henze et al. 1987, as corrected by Hauduc et al. 2010
notes:
  - Assumes normal pH, and no reaction in the settler.
  - S_N2 stays dissolved, so that it accounts for the denitrified nitrogen.
  - X_I holds nitrogen at i_XP, and solids are 0.75 g a g of particulate COD, as in BSM1.
  - VSS equals TSS, unless the study gives the influent's ISS.

components:
  S_NO: {COD: -32/7}
  S_N2: {phase: soluble, COD: -12/7, meaning: dissolved nitrogen gas}

parameters:
  K_NH_H: {unit: g N/m3, range: [0.01, 0.2], prior: log-uniform, meaning: half-saturation of ammonium for heterotrophs}

parameter_sets:
  default:
    source: The set "default" of asm1 (Henze et al. 1987), with the usual K_NH_H of 0.05
    values: {K_NH_H: 0.05}
  bsm1:
    source: The set "bsm1" of asm1 (IWA Benchmark Simulation Model No. 1), with the usual K_NH_H of 0.05
    values: {K_NH_H: 0.05}

processes:
  aerobic growth of heterotrophs:
    rate: mu_H * monod(S_S, K_S) * monod(S_NH, K_NH_H) * monod(S_O, K_OH) * X_BH
  anoxic growth of heterotrophs:
    rate: >-
      mu_H * monod(S_S, K_S) * monod(S_NH, K_NH_H)
      * inhibit(S_O, K_OH) * monod(S_NO, K_NO) * eta_g * X_BH
    stoichiometry:
      S_NO: -(1 - Y_H)/(20/7*Y_H)
      S_N2: (1 - Y_H)/(20/7*Y_H)
      S_ALK: (1 - Y_H)/(14*20/7*Y_H) - i_XB/14
  aerobic growth of autotrophs:
    stoichiometry:
      S_O: -(32/7 - Y_A)/Y_A

validity:
  S_NH: null
