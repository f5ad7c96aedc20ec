# An example of a model with a gas that aeration strips. It has one pathway to nitrous oxide, and
# its kinetic values are invented: replace them, and add the pathways that matter in your plant.
format: 1
name: asm1_n2o
extends: asm1_2n
title: ASM1 with nitrite and nitrous oxide, as an example
source: asm1_2n, with two processes whose rates are invented for this example
notes:
  - Ammonia oxidisers make nitrous oxide from nitrite where oxygen is low, and heterotrophs reduce it to N2.
  - Only aeration takes nitrous oxide out of the water. TN does not count it.
  - Otherwise as asm1_2n.

components:
  S_N2O:
    unit: g N/m3
    phase: soluble
    COD: -16/7
    N: 1
    meaning: dissolved nitrous oxide
    stripping: {kLa_ratio: f_kLa, saturation: 0.0003, molar_mass: 28.01}

parameters:
  q_N2O:    {unit: g N/g COD/d, range: [0.01, 5], prior: log-uniform, theta: 1.1275, meaning: maximum rate of nitrifier denitrification}
  K_NO2_ND: {unit: g N/m3,      range: [0.1, 10], prior: log-uniform, meaning: half-saturation of nitrite for nitrifier denitrification}
  K_O_ND:   {unit: g O2/m3,     range: [0.1, 5],  prior: log-uniform, meaning: oxygen that halves nitrifier denitrification}
  eta_N2O:  {unit: "-",         range: [0.05, 1], meaning: anoxic growth factor on nitrous oxide}
  K_N2O:    {unit: g N/m3,      range: [0.01, 2], prior: log-uniform, meaning: half-saturation of nitrous oxide}
  f_kLa:    {unit: "-",         range: [0.1, 1],  meaning: effective kLa of nitrous oxide over that of oxygen}

parameter_sets:
  default:
    source: The set "default" of asm1_2n, with invented values for nitrous oxide
    values: {q_N2O: 0.3, K_NO2_ND: 1, K_O_ND: 1, eta_N2O: 0.3, K_N2O: 0.5, f_kLa: 0.25}

processes:
  nitrifier denitrification:
    rate: >-
      q_N2O * monod(S_NO2, K_NO2_ND) * monod(S_NH, K_NH)
      * monod(S_O, K_OA) * inhibit(S_O, K_O_ND) * X_BA
    stoichiometry: {S_N2O: 1, S_NH: -1/2, S_NO2: -1/2}
    balance: [S_O, S_ALK]
  growth of heterotrophs on nitrous oxide:
    rate: >-
      mu_H * monod(S_S, K_S) * monod(S_NH, K_NH_H)
      * inhibit(S_O, K_OH) * monod(S_N2O, K_N2O) * eta_N2O * X_BH
    stoichiometry: {S_S: -1/Y_H, X_BH: 1, S_NH: -i_XB}
    balance: [S_N2O, S_N2, S_ALK]
