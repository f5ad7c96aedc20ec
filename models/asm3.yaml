format: 1
name: asm3
title: Activated Sludge Model No. 3
source: Gujer, Henze, Mino and van Loosdrecht 1999, Water Science and Technology 39(1)
notes:
  - Assumes normal pH, 8 to 23 °C, no anaerobic zones, and no reaction in the settler.
  - Solids follow from the particulates instead of being a component. Their only minerals are the ash of organic solids. An ISS that the study gives replaces the ash of X_I and X_S.
  - Organic nitrogen is a fixed share of each COD fraction. Any more in the influent enters as ammonium.

components:
  S_O2:  {unit: g O2/m3,  phase: soluble,     COD: -1, role: oxygen, meaning: dissolved oxygen}
  S_I:   {unit: g COD/m3, phase: soluble,     COD: 1, N: i_NSI, meaning: soluble inert organic matter}
  S_S:   {unit: g COD/m3, phase: soluble,     COD: 1, N: i_NSS, meaning: readily biodegradable substrate}
  S_NH4: {unit: g N/m3,   phase: soluble,     N: 1, charge: 1/14, meaning: ammonium and ammonia}
  S_N2:  {unit: g N/m3,   phase: gas,         COD: -24/14, N: 1, meaning: nitrogen gas}
  S_NOX: {unit: g N/m3,   phase: soluble,     COD: -64/14, N: 1, charge: -1/14, meaning: nitrate and nitrite}
  S_ALK: {unit: mol/m3,   phase: soluble,     charge: -1, meaning: alkalinity}
  X_I:   {unit: g COD/m3, phase: particulate, COD: 1, N: i_NXI, meaning: particulate inert organic matter}
  X_S:   {unit: g COD/m3, phase: particulate, COD: 1, N: i_NXS, meaning: slowly biodegradable substrate}
  X_H:   {unit: g COD/m3, phase: particulate, COD: 1, N: i_NBM, role: biomass, meaning: heterotrophs}
  X_STO: {unit: g COD/m3, phase: particulate, COD: 1, meaning: what heterotrophs have stored}
  X_A:   {unit: g COD/m3, phase: particulate, COD: 1, N: i_NBM, role: biomass, meaning: nitrifiers}

# The ranges are this project's: wide enough for the values that municipal plants report.
parameters:
  k_H:       {unit: 1/d,         range: [1, 12],       prior: log-uniform, meaning: maximum hydrolysis rate}
  K_X:       {unit: g COD/g COD, range: [0.3, 3],      prior: log-uniform, meaning: half-saturation of hydrolysis}
  k_STO:     {unit: 1/d,         range: [2, 15],       prior: log-uniform, meaning: maximum storage rate}
  eta_NOX:   {unit: "-",         range: [0.3, 1],      meaning: anoxic factor}
  K_O2:      {unit: g O2/m3,     range: [0.02, 1],     prior: log-uniform, meaning: half-saturation of oxygen for heterotrophs}
  K_NOX:     {unit: g N/m3,      range: [0.1, 2],      prior: log-uniform, meaning: half-saturation of nitrate}
  K_S:       {unit: g COD/m3,    range: [1, 20],       prior: log-uniform, meaning: half-saturation of substrate}
  K_STO:     {unit: g COD/g COD, range: [0.05, 2],     prior: log-uniform, meaning: half-saturation of stored matter}
  mu_H:      {unit: 1/d,         range: [1, 6],        prior: log-uniform, meaning: maximum growth rate of heterotrophs}
  K_NH4:     {unit: g N/m3,      range: [0.005, 0.1],  prior: log-uniform, meaning: half-saturation of ammonium for heterotrophs}
  K_ALK:     {unit: mol/m3,      range: [0.05, 0.3],   prior: log-uniform, meaning: half-saturation of alkalinity for heterotrophs}
  b_H_O2:    {unit: 1/d,         range: [0.08, 0.5],   prior: log-uniform, meaning: aerobic respiration rate of heterotrophs}
  b_H_NOX:   {unit: 1/d,         range: [0.03, 0.25],  prior: log-uniform, meaning: anoxic respiration rate of heterotrophs}
  b_STO_O2:  {unit: 1/d,         range: [0.08, 0.5],   prior: log-uniform, meaning: aerobic respiration rate of stored matter}
  b_STO_NOX: {unit: 1/d,         range: [0.03, 0.25],  prior: log-uniform, meaning: anoxic respiration rate of stored matter}
  mu_A:      {unit: 1/d,         range: [0.3, 2],      prior: log-uniform, meaning: maximum growth rate of nitrifiers}
  K_A_NH4:   {unit: g N/m3,      range: [0.1, 3],      prior: log-uniform, meaning: half-saturation of ammonium for nitrifiers}
  K_A_O2:    {unit: g O2/m3,     range: [0.1, 2],      prior: log-uniform, meaning: half-saturation of oxygen for nitrifiers}
  K_A_ALK:   {unit: mol/m3,      range: [0.1, 1],      prior: log-uniform, meaning: half-saturation of alkalinity for nitrifiers}
  b_A_O2:    {unit: 1/d,         range: [0.04, 0.3],   prior: log-uniform, meaning: aerobic respiration rate of nitrifiers}
  b_A_NOX:   {unit: 1/d,         range: [0.01, 0.15],  prior: log-uniform, meaning: anoxic respiration rate of nitrifiers}
  f_SI:      {unit: "-",         range: [0, 0.05],     meaning: share of hydrolysis left inert}
  Y_STO_O2:  {unit: g COD/g COD, range: [0.7, 0.9],    meaning: aerobic yield of storage}
  Y_STO_NOX: {unit: g COD/g COD, range: [0.6, 0.85],   meaning: anoxic yield of storage}
  Y_H_O2:    {unit: g COD/g COD, range: [0.5, 0.85],   meaning: aerobic yield of heterotrophs}
  Y_H_NOX:   {unit: g COD/g COD, range: [0.4, 0.7],    meaning: anoxic yield of heterotrophs}
  Y_A:       {unit: g COD/g N,   range: [0.15, 0.3],   meaning: yield of nitrifiers}
  f_XI:      {unit: "-",         range: [0.1, 0.3],    meaning: share of respired biomass left inert}
  i_NSI:     {unit: g N/g COD,   range: [0, 0.04],     meaning: nitrogen in S_I}
  i_NSS:     {unit: g N/g COD,   range: [0.01, 0.05],  meaning: nitrogen in S_S}
  i_NXI:     {unit: g N/g COD,   range: [0.01, 0.06],  meaning: nitrogen in X_I}
  i_NXS:     {unit: g N/g COD,   range: [0.02, 0.06],  meaning: nitrogen in X_S}
  i_NBM:     {unit: g N/g COD,   range: [0.06, 0.1],   meaning: nitrogen in biomass}
  i_SSXI:    {unit: g TSS/g COD, range: [0.6, 1.1],    meaning: solids in X_I}
  i_SSXS:    {unit: g TSS/g COD, range: [0.6, 1.1],    meaning: solids in X_S}
  i_SSBM:    {unit: g TSS/g COD, range: [0.7, 1.1],    meaning: solids in biomass}

parameter_sets:
  default:
    source: Gujer et al. 1999, typical values at 20 °C, with theta from those at 10 °C
    temperature: 20
    values:
      {k_H: 3, K_X: 1, k_STO: 5, eta_NOX: 0.6, K_O2: 0.2, K_NOX: 0.5, K_S: 2, K_STO: 1, mu_H: 2,
       K_NH4: 0.01, K_ALK: 0.1, b_H_O2: 0.2, b_H_NOX: 0.1, b_STO_O2: 0.2, b_STO_NOX: 0.1,
       mu_A: 1, K_A_NH4: 1, K_A_O2: 0.5, K_A_ALK: 0.5, b_A_O2: 0.15, b_A_NOX: 0.05,
       f_SI: 0, Y_STO_O2: 0.85, Y_STO_NOX: 0.8, Y_H_O2: 0.63, Y_H_NOX: 0.54, Y_A: 0.24, f_XI: 0.2,
       i_NSI: 0.01, i_NSS: 0.03, i_NXI: 0.02, i_NXS: 0.04, i_NBM: 0.07,
       i_SSXI: 0.75, i_SSXS: 0.75, i_SSBM: 0.9}
    # At 10 °C: k_H 2, mu_A 0.35, b_A_O2 0.05, b_A_NOX 0.02, and the other rates half.
    theta:
      {k_H: 1.0413797440, k_STO: &half 1.0717734625, mu_H: *half, b_H_O2: *half, b_H_NOX: *half,
       b_STO_O2: *half, b_STO_NOX: *half, mu_A: 1.1106908541, b_A_O2: 1.1161231740, b_A_NOX: 1.0959582264}

# monod(X_S, K_X*X_H) is the paper's saturation in X_S/X_H, multiplied out.
processes:
  hydrolysis:
    rate: k_H * monod(X_S, K_X*X_H) * X_H
    stoichiometry: {X_S: -1, S_I: f_SI, S_S: 1 - f_SI}
    balance: [S_NH4, S_ALK]
  aerobic storage:
    rate: k_STO * monod(S_O2, K_O2) * monod(S_S, K_S) * X_H
    stoichiometry: {S_S: -1, X_STO: Y_STO_O2}
    balance: &aerobic [S_O2, S_NH4, S_ALK]
  anoxic storage:
    rate: k_STO * eta_NOX * inhibit(S_O2, K_O2) * monod(S_NOX, K_NOX) * monod(S_S, K_S) * X_H
    stoichiometry: {S_S: -1, X_STO: Y_STO_NOX, S_NH4: i_NSS}
    balance: &anoxic [S_NOX, S_N2, S_ALK]
  aerobic growth of heterotrophs:
    rate: >-
      mu_H * monod(S_O2, K_O2)
      * monod(S_NH4, K_NH4) * monod(S_ALK, K_ALK) * monod(X_STO, K_STO*X_H) * X_H
    stoichiometry: {X_H: 1, X_STO: -1/Y_H_O2}
    balance: *aerobic
  anoxic growth of heterotrophs:
    rate: >-
      mu_H * eta_NOX * inhibit(S_O2, K_O2) * monod(S_NOX, K_NOX)
      * monod(S_NH4, K_NH4) * monod(S_ALK, K_ALK) * monod(X_STO, K_STO*X_H) * X_H
    stoichiometry: {X_H: 1, X_STO: -1/Y_H_NOX, S_NH4: -i_NBM}
    balance: *anoxic
  aerobic respiration of heterotrophs:
    rate: b_H_O2 * monod(S_O2, K_O2) * X_H
    stoichiometry: {X_H: -1, X_I: f_XI}
    balance: *aerobic
  anoxic respiration of heterotrophs:
    rate: b_H_NOX * inhibit(S_O2, K_O2) * monod(S_NOX, K_NOX) * X_H
    stoichiometry: {X_H: -1, X_I: f_XI, S_NH4: i_NBM - f_XI*i_NXI}
    balance: *anoxic
  aerobic respiration of stored matter:
    rate: b_STO_O2 * monod(S_O2, K_O2) * X_STO
    stoichiometry: {X_STO: -1, S_O2: -1}
  anoxic respiration of stored matter:
    rate: b_STO_NOX * inhibit(S_O2, K_O2) * monod(S_NOX, K_NOX) * X_STO
    stoichiometry: {X_STO: -1}
    balance: *anoxic
  nitrification:
    rate: mu_A * monod(S_O2, K_A_O2) * monod(S_NH4, K_A_NH4) * monod(S_ALK, K_A_ALK) * X_A
    stoichiometry: {X_A: 1, S_NOX: 1/Y_A}
    balance: *aerobic
  aerobic respiration of nitrifiers:
    rate: b_A_O2 * monod(S_O2, K_A_O2) * X_A
    stoichiometry: {X_A: -1, X_I: f_XI}
    balance: *aerobic
  anoxic respiration of nitrifiers:
    rate: b_A_NOX * inhibit(S_O2, K_A_O2) * monod(S_NOX, K_NOX) * X_A
    stoichiometry: {X_A: -1, X_I: f_XI, S_NH4: i_NBM - f_XI*i_NXI}
    balance: *anoxic

measured:
  COD:  {unit: g COD/m3, value: S_I + S_S + X_I + X_S + X_H + X_STO + X_A, meaning: total COD}
  SCOD: {unit: g COD/m3, value: S_I + S_S, meaning: soluble COD}
  BOD5:
    unit: g O2/m3
    value: 0.25 * (S_S + X_S + X_STO + (1 - f_XI)*(X_H + X_A))
    influent: 0.65 * (S_S + X_S + X_STO + (1 - f_XI)*(X_H + X_A))
    meaning: five-day BOD after the formulas of BSM1 for treated and raw water
  NH4:  {unit: g N/m3,   value: S_NH4, meaning: ammonium}
  NOx:  {unit: g N/m3,   value: S_NOX, meaning: nitrate and nitrite}
  TKN:  {unit: g N/m3,   value: S_NH4 + i_NSI*S_I + i_NSS*S_S + i_NXI*X_I + i_NXS*X_S + i_NBM*(X_H + X_A), meaning: Kjeldahl nitrogen}
  TN:   {unit: g N/m3,   value: TKN + NOx, meaning: total nitrogen}
  TSS:  {unit: g TSS/m3, value: i_SSXI*X_I + i_SSXS*X_S + i_SSBM*(X_H + X_A) + 0.6*X_STO, meaning: suspended solids}
  # Solids are 90 % volatile, and those of biomass 78 %: by default 1.48 and 1.42 g COD a g of VSS.
  VSS:  {unit: g/m3,     value: TSS - 0.1*(i_SSXI*X_I + i_SSXS*X_S) - 0.22*i_SSBM*(X_H + X_A), meaning: volatile suspended solids}

influent:
  fractions: [S_I, S_S, X_I, X_S, X_H, X_STO, X_A]
  from_lab: {S_A: S_S, S_F: S_S, S_H: X_S, X_BH: X_H, X_BA: X_A, X_AUT: X_A, X_P: X_I}
  components:
    S_NOX: NOx
    S_NH4: NH4 + organic_N
    S_ALK: alkalinity + organic_N/14

validity:
  S_ALK:
    minimum: 0.5
    remedy: >-
      below 0.5 mol/m3 (25 mg CaCO3/L) the pH can drop, and lack of alkalinity slows the model's nitrification;
      give the alkalinity of the influent or the batch, or dose some
  S_NH4:
    minimum: -0.05
    remedy: a process takes up ammonium that is not there; give its products less nitrogen than its substrate
