format: 1
name: asm1_dual
extends: asm1
title: ASM1 with dual hydrolysis, in which soluble S_H has a first-order rate of its own
source: Henze et al. 1987, extended as Zhou Zhen et al. 2009 recommend

components:
  S_H: {unit: g COD/m3, phase: soluble, COD: 1, meaning: soluble but slowly hydrolysed substrate}

parameters:
  k_SH: {unit: 1/d, range: [5, 80], prior: log-uniform, meaning: first-order hydrolysis rate of S_H}

# 30.3 /d is the mean of the paper's nine samples at 26 °C. The paper gives no theta, so that of k_h
# in each set carries it to the set's temperature.
parameter_sets:
  default:
    source: The set "default" of asm1 (Henze et al. 1987), with k_SH from Zhou Zhen et al. 2009
    values: {k_SH: 15.7}
    theta: {k_SH: 1.1161231740}
  bsm1:
    source: The set "bsm1" of asm1 (IWA Benchmark Simulation Model No. 1), with k_SH from Zhou Zhen et al. 2009
    values: {k_SH: 20.3}
    theta: {k_SH: 1.0371372893}

processes:
  hydrolysis of soluble organics:
    rate: k_SH * S_H
    stoichiometry: {S_S: 1, S_H: -1}

measured:
  COD:  {value: S_I + S_S + S_H + X_I + X_S + X_BH + X_BA + X_P}
  SCOD: {value: S_I + S_S + S_H}
  BOD5:
    value: 0.25 * (S_S + S_H + X_S + (1 - f_P)*(X_BH + X_BA))
    influent: 0.65 * (S_S + S_H + X_S + (1 - f_P)*(X_BH + X_BA))

influent:
  fractions: [S_I, S_S, S_H, X_I, X_S, X_BH, X_BA, X_P]
  from_lab: {S_H: null}
  components:
    S_ND: organic_N * (S_S + S_H)/max(S_S + S_H + X_S, 1e-9)
    X_ND: organic_N * (1 - (S_S + S_H)/max(S_S + S_H + X_S, 1e-9))
