format: 1
name: asm2d
title: Activated Sludge Model No. 2d, with biological and chemical phosphorus removal
source: Henze, Gujer, Mino, Matsuo, Wentzel, Marais and van Loosdrecht 1999, Water Science and Technology 39(1)
notes:
  - Assumes normal pH, 10 to 25 °C, enough potassium and magnesium, and no reaction in the settler.
  - Solids follow from the particulates instead of being a component. Their minerals are the ash of organic solids, polyphosphate and the metal salts. An ISS that the study gives replaces the ash of X_I and X_S.
  - Organic nitrogen and phosphorus are fixed shares of each COD fraction. Any more in the influent enters as ammonium and phosphate.

# X_PP is seeded like a biomass, because PAO without any can never store PHA and start.
components:
  S_O2:   {unit: g O2/m3,  phase: soluble,     COD: -1, role: oxygen, meaning: dissolved oxygen}
  S_F:    {unit: g COD/m3, phase: soluble,     COD: 1, N: i_NSF, P: i_PSF, meaning: fermentable substrate}
  S_A:    {unit: g COD/m3, phase: soluble,     COD: 1, charge: -1/64, meaning: fermentation products as acetate}
  S_NH4:  {unit: g N/m3,   phase: soluble,     N: 1, charge: 1/14, meaning: ammonium and ammonia}
  S_NO3:  {unit: g N/m3,   phase: soluble,     COD: -64/14, N: 1, charge: -1/14, meaning: nitrate and nitrite}
  S_PO4:  {unit: g P/m3,   phase: soluble,     P: 1, charge: -1.5/31, meaning: phosphate}
  S_I:    {unit: g COD/m3, phase: soluble,     COD: 1, N: i_NSI, P: i_PSI, meaning: soluble inert organic matter}
  S_ALK:  {unit: mol/m3,   phase: soluble,     charge: -1, meaning: alkalinity}
  S_N2:   {unit: g N/m3,   phase: gas,         COD: -24/14, N: 1, meaning: nitrogen gas}
  X_I:    {unit: g COD/m3, phase: particulate, COD: 1, N: i_NXI, P: i_PXI, meaning: particulate inert organic matter}
  X_S:    {unit: g COD/m3, phase: particulate, COD: 1, N: i_NXS, P: i_PXS, meaning: slowly biodegradable substrate}
  X_H:    {unit: g COD/m3, phase: particulate, COD: 1, N: i_NBM, P: i_PBM, role: biomass, meaning: heterotrophs}
  X_PAO:  {unit: g COD/m3, phase: particulate, COD: 1, N: i_NBM, P: i_PBM, role: biomass, meaning: phosphate-accumulating organisms}
  X_PP:   {unit: g P/m3,   phase: particulate, P: 1, charge: -1/31, role: biomass, meaning: polyphosphate in PAO}
  X_PHA:  {unit: g COD/m3, phase: particulate, COD: 1, meaning: organic stores of PAO}
  X_AUT:  {unit: g COD/m3, phase: particulate, COD: 1, N: i_NBM, P: i_PBM, role: biomass, meaning: nitrifiers}
  X_MeOH: {unit: g TSS/m3, phase: particulate, role: hydroxide, meaning: metal hydroxides as Fe(OH)3}
  X_MeP:  {unit: g TSS/m3, phase: particulate, P: 1/4.87, meaning: metal phosphate as FePO4}

# The ranges are this project's: wide enough for the values that municipal plants report.
parameters:
  K_h:         {unit: 1/d,         range: [1, 6],        prior: log-uniform, meaning: maximum hydrolysis rate}
  eta_NO3:     {unit: "-",         range: [0.3, 1],      meaning: anoxic hydrolysis factor}
  eta_fe:      {unit: "-",         range: [0.1, 0.6],    meaning: anaerobic hydrolysis factor}
  K_O2:        {unit: g O2/m3,     range: [0.02, 1],     prior: log-uniform, meaning: half-saturation of oxygen for hydrolysis}
  K_NO3:       {unit: g N/m3,      range: [0.1, 2],      prior: log-uniform, meaning: half-saturation of nitrate for hydrolysis}
  K_X:         {unit: g COD/g COD, range: [0.02, 0.5],   prior: log-uniform, meaning: half-saturation of hydrolysis}
  mu_H:        {unit: 1/d,         range: [2, 13],       prior: log-uniform, meaning: maximum growth rate of heterotrophs}
  q_fe:        {unit: 1/d,         range: [1, 6],        prior: log-uniform, meaning: maximum fermentation rate}
  eta_NO3_H:   {unit: "-",         range: [0.4, 1],      meaning: anoxic growth factor of heterotrophs}
  b_H:         {unit: 1/d,         range: [0.1, 1.2],    prior: log-uniform, meaning: lysis rate of heterotrophs}
  K_O2_H:      {unit: g O2/m3,     range: [0.02, 1],     prior: log-uniform, meaning: half-saturation of oxygen for heterotrophs}
  K_F:         {unit: g COD/m3,    range: [2, 20],       prior: log-uniform, meaning: half-saturation of S_F for growth}
  K_fe:        {unit: g COD/m3,    range: [2, 20],       prior: log-uniform, meaning: half-saturation of S_F for fermentation}
  K_A_H:       {unit: g COD/m3,    range: [2, 20],       prior: log-uniform, meaning: half-saturation of S_A for heterotrophs}
  K_NO3_H:     {unit: g N/m3,      range: [0.1, 2],      prior: log-uniform, meaning: half-saturation of nitrate for heterotrophs}
  K_NH4_H:     {unit: g N/m3,      range: [0.01, 0.2],   prior: log-uniform, meaning: half-saturation of ammonium for heterotrophs}
  K_P_H:       {unit: g P/m3,      range: [0.005, 0.05], prior: log-uniform, meaning: half-saturation of phosphate for heterotrophs}
  K_ALK_H:     {unit: mol/m3,      range: [0.05, 0.3],   prior: log-uniform, meaning: half-saturation of alkalinity for heterotrophs}
  q_PHA:       {unit: 1/d,         range: [1.5, 8],      prior: log-uniform, meaning: maximum rate of PHA storage}
  q_PP:        {unit: 1/d,         range: [0.7, 4],      prior: log-uniform, meaning: maximum rate of polyphosphate storage}
  mu_PAO:      {unit: 1/d,         range: [0.5, 2],      prior: log-uniform, meaning: maximum growth rate of PAO}
  eta_NO3_PAO: {unit: "-",         range: [0.2, 0.9],    meaning: anoxic factor of PAO}
  b_PAO:       {unit: 1/d,         range: [0.05, 0.3],   prior: log-uniform, meaning: lysis rate of PAO}
  b_PP:        {unit: 1/d,         range: [0.05, 0.3],   prior: log-uniform, meaning: lysis rate of polyphosphate}
  b_PHA:       {unit: 1/d,         range: [0.05, 0.3],   prior: log-uniform, meaning: lysis rate of PHA}
  K_O2_PAO:    {unit: g O2/m3,     range: [0.02, 1],     prior: log-uniform, meaning: half-saturation of oxygen for PAO}
  K_NO3_PAO:   {unit: g N/m3,      range: [0.1, 2],      prior: log-uniform, meaning: half-saturation of nitrate for PAO}
  K_A_PAO:     {unit: g COD/m3,    range: [1, 10],       prior: log-uniform, meaning: half-saturation of S_A for PAO}
  K_NH4_PAO:   {unit: g N/m3,      range: [0.01, 0.2],   prior: log-uniform, meaning: half-saturation of ammonium for PAO}
  K_PS:        {unit: g P/m3,      range: [0.05, 1],     prior: log-uniform, meaning: half-saturation of phosphate for storage}
  K_P_PAO:     {unit: g P/m3,      range: [0.005, 0.05], prior: log-uniform, meaning: half-saturation of phosphate for PAO}
  K_ALK_PAO:   {unit: mol/m3,      range: [0.05, 0.3],   prior: log-uniform, meaning: half-saturation of alkalinity for PAO}
  K_PP:        {unit: g P/g COD,   range: [0.005, 0.05], prior: log-uniform, meaning: half-saturation of polyphosphate}
  K_MAX:       {unit: g P/g COD,   range: [0.2, 0.5],    prior: log-uniform, meaning: most polyphosphate that PAO hold}
  K_IPP:       {unit: g P/g COD,   range: [0.01, 0.06],  prior: log-uniform, meaning: half-saturation of the room left for polyphosphate}
  K_PHA:       {unit: g COD/g COD, range: [0.005, 0.1],  prior: log-uniform, meaning: half-saturation of PHA}
  mu_AUT:      {unit: 1/d,         range: [0.3, 2],      prior: log-uniform, meaning: maximum growth rate of nitrifiers}
  b_AUT:       {unit: 1/d,         range: [0.04, 0.3],   prior: log-uniform, meaning: lysis rate of nitrifiers}
  K_O2_AUT:    {unit: g O2/m3,     range: [0.1, 2],      prior: log-uniform, meaning: half-saturation of oxygen for nitrifiers}
  K_NH4_AUT:   {unit: g N/m3,      range: [0.1, 3],      prior: log-uniform, meaning: half-saturation of ammonium for nitrifiers}
  K_ALK_AUT:   {unit: mol/m3,      range: [0.1, 1],      prior: log-uniform, meaning: half-saturation of alkalinity for nitrifiers}
  K_P_AUT:     {unit: g P/m3,      range: [0.005, 0.05], prior: log-uniform, meaning: half-saturation of phosphate for nitrifiers}
  k_PRE:       {unit: m3/g TSS/d,  range: [0.2, 3],      prior: log-uniform, meaning: precipitation rate}
  k_RED:       {unit: 1/d,         range: [0.1, 2],      prior: log-uniform, meaning: redissolution rate}
  K_ALK_PRE:   {unit: mol/m3,      range: [0.1, 1],      prior: log-uniform, meaning: half-saturation of alkalinity for redissolution}
  f_SI:        {unit: "-",         range: [0, 0.05],     meaning: share of hydrolysis left inert}
  Y_H:         {unit: g COD/g COD, range: [0.5, 0.75],   meaning: yield of heterotrophs}
  Y_PAO:       {unit: g COD/g COD, range: [0.5, 0.75],   meaning: yield of PAO}
  Y_PO4:       {unit: g P/g COD,   range: [0.25, 0.55],  meaning: phosphate released for each PHA stored}
  Y_PHA:       {unit: g COD/g P,   range: [0.1, 0.35],   meaning: PHA used for each polyphosphate stored}
  Y_A:         {unit: g COD/g N,   range: [0.15, 0.3],   meaning: yield of nitrifiers}
  f_XI:        {unit: "-",         range: [0.05, 0.2],   meaning: share of lysed biomass left inert}
  i_NSI:       {unit: g N/g COD,   range: [0, 0.04],     meaning: nitrogen in S_I}
  i_NSF:       {unit: g N/g COD,   range: [0.01, 0.05],  meaning: nitrogen in S_F}
  i_NXI:       {unit: g N/g COD,   range: [0.01, 0.06],  meaning: nitrogen in X_I}
  i_NXS:       {unit: g N/g COD,   range: [0.02, 0.06],  meaning: nitrogen in X_S}
  i_NBM:       {unit: g N/g COD,   range: [0.06, 0.1],   meaning: nitrogen in biomass}
  i_PSI:       {unit: g P/g COD,   range: [0, 0.01],     meaning: phosphorus in S_I}
  i_PSF:       {unit: g P/g COD,   range: [0, 0.015],    meaning: phosphorus in S_F}
  i_PXI:       {unit: g P/g COD,   range: [0.005, 0.015], meaning: phosphorus in X_I}
  i_PXS:       {unit: g P/g COD,   range: [0.005, 0.015], meaning: phosphorus in X_S}
  i_PBM:       {unit: g P/g COD,   range: [0.015, 0.025], meaning: phosphorus in biomass}
  i_TSSXI:     {unit: g TSS/g COD, range: [0.6, 1.1],    meaning: solids in X_I}
  i_TSSXS:     {unit: g TSS/g COD, range: [0.6, 1.1],    meaning: solids in X_S}
  i_TSSBM:     {unit: g TSS/g COD, range: [0.7, 1.1],    meaning: solids in biomass}
  f_SA:        {unit: "-",         range: [0, 1],        meaning: share of S_A in an influent's undivided S_S}

parameter_sets:
  default:
    source: >-
      Henze et al. 1999, typical values at 20 °C, with theta from those at 10 °C. f_SA is that of the
      paper's typical wastewater.
    temperature: 20
    values:
      {K_h: 3, eta_NO3: 0.6, eta_fe: 0.4, K_O2: 0.2, K_NO3: 0.5, K_X: 0.1, mu_H: 6, q_fe: 3,
       eta_NO3_H: 0.8, b_H: 0.4, K_O2_H: 0.2, K_F: 4, K_fe: 4, K_A_H: 4, K_NO3_H: 0.5,
       K_NH4_H: 0.05, K_P_H: 0.01, K_ALK_H: 0.1, q_PHA: 3, q_PP: 1.5, mu_PAO: 1, eta_NO3_PAO: 0.6,
       b_PAO: 0.2, b_PP: 0.2, b_PHA: 0.2, K_O2_PAO: 0.2, K_NO3_PAO: 0.5, K_A_PAO: 4,
       K_NH4_PAO: 0.05, K_PS: 0.2, K_P_PAO: 0.01, K_ALK_PAO: 0.1, K_PP: 0.01, K_MAX: 0.34,
       K_IPP: 0.02, K_PHA: 0.01, mu_AUT: 1, b_AUT: 0.15, K_O2_AUT: 0.5, K_NH4_AUT: 1,
       K_ALK_AUT: 0.5, K_P_AUT: 0.01, k_PRE: 1, k_RED: 0.6, K_ALK_PRE: 0.5, f_SI: 0, Y_H: 0.625,
       Y_PAO: 0.625, Y_PO4: 0.4, Y_PHA: 0.2, Y_A: 0.24, f_XI: 0.1, i_NSI: 0.01, i_NSF: 0.03,
       i_NXI: 0.02, i_NXS: 0.04, i_NBM: 0.07, i_PSI: 0, i_PSF: 0.01, i_PXI: 0.01, i_PXS: 0.01,
       i_PBM: 0.02, i_TSSXI: 0.75, i_TSSXS: 0.75, i_TSSBM: 0.9, f_SA: 0.4}
    # At 10 °C: K_h 2, q_PHA 2, q_PP 1, mu_PAO 0.67, mu_AUT 0.35, b_AUT 0.05, and the other biological rates half.
    theta:
      {K_h: 1.0413797440, q_PHA: 1.0413797440, q_PP: 1.0413797440, mu_PAO: 1.0408604811,
       mu_H: &half 1.0717734625, q_fe: *half, b_H: *half, b_PAO: *half, b_PP: *half, b_PHA: *half,
       mu_AUT: 1.1106908541, b_AUT: 1.1161231740}

# monod(X_S, K_X*X_H) is the paper's saturation in X_S/X_H, multiplied out. Polyphosphate storage
# stops at K_MAX, beyond which the paper's term would have a pole.
processes:
  aerobic hydrolysis:
    rate: K_h * monod(S_O2, K_O2) * monod(X_S, K_X*X_H) * X_H
    stoichiometry: &hydrolysis {X_S: -1, S_I: f_SI, S_F: 1 - f_SI}
    balance: &nutrients [S_NH4, S_PO4, S_ALK]
  anoxic hydrolysis:
    rate: K_h * eta_NO3 * inhibit(S_O2, K_O2) * monod(S_NO3, K_NO3) * monod(X_S, K_X*X_H) * X_H
    stoichiometry: *hydrolysis
    balance: *nutrients
  anaerobic hydrolysis:
    rate: K_h * eta_fe * inhibit(S_O2, K_O2) * inhibit(S_NO3, K_NO3) * monod(X_S, K_X*X_H) * X_H
    stoichiometry: *hydrolysis
    balance: *nutrients
  aerobic growth on S_F:
    rate: >-
      mu_H * monod(S_O2, K_O2_H) * monod(S_F, K_F) * S_F/(S_F + S_A)
      * monod(S_NH4, K_NH4_H) * monod(S_PO4, K_P_H) * monod(S_ALK, K_ALK_H) * X_H
    stoichiometry: {S_F: -1/Y_H, X_H: 1}
    balance: &aerobic [S_O2, S_NH4, S_PO4, S_ALK]
  aerobic growth on S_A:
    rate: >-
      mu_H * monod(S_O2, K_O2_H) * monod(S_A, K_A_H) * S_A/(S_F + S_A)
      * monod(S_NH4, K_NH4_H) * monod(S_PO4, K_P_H) * monod(S_ALK, K_ALK_H) * X_H
    stoichiometry: {S_A: -1/Y_H, X_H: 1}
    balance: *aerobic
  anoxic growth on S_F:
    rate: >-
      mu_H * eta_NO3_H * inhibit(S_O2, K_O2_H) * monod(S_NO3, K_NO3_H) * monod(S_F, K_F) * S_F/(S_F + S_A)
      * monod(S_NH4, K_NH4_H) * monod(S_PO4, K_P_H) * monod(S_ALK, K_ALK_H) * X_H
    stoichiometry: {S_F: -1/Y_H, X_H: 1, S_NH4: i_NSF/Y_H - i_NBM}
    balance: &anoxic [S_NO3, S_N2, S_PO4, S_ALK]
  anoxic growth on S_A:
    rate: >-
      mu_H * eta_NO3_H * inhibit(S_O2, K_O2_H) * monod(S_NO3, K_NO3_H) * monod(S_A, K_A_H) * S_A/(S_F + S_A)
      * monod(S_NH4, K_NH4_H) * monod(S_PO4, K_P_H) * monod(S_ALK, K_ALK_H) * X_H
    stoichiometry: {S_A: -1/Y_H, X_H: 1, S_NH4: -i_NBM}
    balance: *anoxic
  fermentation:
    rate: q_fe * inhibit(S_O2, K_O2_H) * inhibit(S_NO3, K_NO3_H) * monod(S_F, K_fe) * monod(S_ALK, K_ALK_H) * X_H
    stoichiometry: {S_F: -1, S_A: 1}
    balance: *nutrients
  lysis of heterotrophs:
    rate: b_H * X_H
    stoichiometry: {X_H: -1, X_I: f_XI, X_S: 1 - f_XI}
    balance: *nutrients
  storage of PHA:
    rate: q_PHA * monod(S_A, K_A_PAO) * monod(S_ALK, K_ALK_PAO) * monod(X_PP, K_PP*X_PAO) * X_PAO
    stoichiometry: {S_A: -1, X_PHA: 1, X_PP: -Y_PO4}
    balance: [S_PO4, S_ALK]
  aerobic storage of polyphosphate:
    rate: >-
      q_PP * monod(S_O2, K_O2_PAO)
      * monod(S_PO4, K_PS) * monod(S_ALK, K_ALK_PAO) * monod(X_PHA, K_PHA*X_PAO)
      * monod(max(K_MAX*X_PAO - X_PP, 0), K_IPP*X_PAO) * X_PAO
    stoichiometry: {X_PP: 1, X_PHA: -Y_PHA}
    balance: [S_O2, S_PO4, S_ALK]
  anoxic storage of polyphosphate:
    rate: >-
      q_PP * eta_NO3_PAO * inhibit(S_O2, K_O2_PAO) * monod(S_NO3, K_NO3_PAO)
      * monod(S_PO4, K_PS) * monod(S_ALK, K_ALK_PAO) * monod(X_PHA, K_PHA*X_PAO)
      * monod(max(K_MAX*X_PAO - X_PP, 0), K_IPP*X_PAO) * X_PAO
    stoichiometry: {X_PP: 1, X_PHA: -Y_PHA}
    balance: *anoxic
  aerobic growth of PAO:
    rate: >-
      mu_PAO * monod(S_O2, K_O2_PAO)
      * monod(S_NH4, K_NH4_PAO) * monod(S_PO4, K_P_PAO) * monod(S_ALK, K_ALK_PAO) * monod(X_PHA, K_PHA*X_PAO) * X_PAO
    stoichiometry: {X_PAO: 1, X_PHA: -1/Y_PAO}
    balance: *aerobic
  anoxic growth of PAO:
    rate: >-
      mu_PAO * eta_NO3_PAO * inhibit(S_O2, K_O2_PAO) * monod(S_NO3, K_NO3_PAO)
      * monod(S_NH4, K_NH4_PAO) * monod(S_PO4, K_P_PAO) * monod(S_ALK, K_ALK_PAO) * monod(X_PHA, K_PHA*X_PAO) * X_PAO
    stoichiometry: {X_PAO: 1, X_PHA: -1/Y_PAO, S_NH4: -i_NBM}
    balance: *anoxic
  lysis of PAO:
    rate: b_PAO * monod(S_ALK, K_ALK_PAO) * X_PAO
    stoichiometry: {X_PAO: -1, X_I: f_XI, X_S: 1 - f_XI}
    balance: *nutrients
  lysis of polyphosphate:
    rate: b_PP * monod(S_ALK, K_ALK_PAO) * X_PP
    stoichiometry: {X_PP: -1}
    balance: [S_PO4, S_ALK]
  lysis of PHA:
    rate: b_PHA * monod(S_ALK, K_ALK_PAO) * X_PHA
    stoichiometry: {X_PHA: -1}
    balance: [S_A, S_ALK]
  nitrification:
    rate: >-
      mu_AUT * monod(S_O2, K_O2_AUT)
      * monod(S_NH4, K_NH4_AUT) * monod(S_PO4, K_P_AUT) * monod(S_ALK, K_ALK_AUT) * X_AUT
    stoichiometry: {X_AUT: 1, S_NO3: 1/Y_A}
    balance: *aerobic
  lysis of nitrifiers:
    rate: b_AUT * X_AUT
    stoichiometry: {X_AUT: -1, X_I: f_XI, X_S: 1 - f_XI}
    balance: *nutrients
  precipitation:
    rate: k_PRE * S_PO4 * X_MeOH
    stoichiometry: {S_PO4: -1, X_MeOH: -3.45}
    balance: [X_MeP, S_ALK]
  redissolution:
    rate: k_RED * monod(S_ALK, K_ALK_PRE) * X_MeP
    stoichiometry: {S_PO4: 1, X_MeOH: 3.45}
    balance: [X_MeP, S_ALK]

measured:
  COD:  {unit: g COD/m3, value: S_I + S_F + S_A + X_I + X_S + X_H + X_PAO + X_PHA + X_AUT, meaning: total COD}
  SCOD: {unit: g COD/m3, value: S_I + S_F + S_A, meaning: soluble COD}
  BOD5:
    unit: g O2/m3
    value: 0.25 * (S_F + S_A + X_S + X_PHA + (1 - f_XI)*(X_H + X_PAO + X_AUT))
    influent: 0.65 * (S_F + S_A + X_S + X_PHA + (1 - f_XI)*(X_H + X_PAO + X_AUT))
    meaning: five-day BOD after the formulas of BSM1 for treated and raw water
  NH4:  {unit: g N/m3,   value: S_NH4, meaning: ammonium}
  NOx:  {unit: g N/m3,   value: S_NO3, meaning: nitrate and nitrite}
  TKN:  {unit: g N/m3,   value: S_NH4 + i_NSI*S_I + i_NSF*S_F + i_NXI*X_I + i_NXS*X_S + i_NBM*(X_H + X_PAO + X_AUT), meaning: Kjeldahl nitrogen}
  TN:   {unit: g N/m3,   value: TKN + NOx, meaning: total nitrogen}
  PO4:  {unit: g P/m3,   value: S_PO4, meaning: phosphate}
  TP:   {unit: g P/m3,   value: S_PO4 + X_PP + X_MeP/4.87 + i_PSI*S_I + i_PSF*S_F + i_PXI*X_I + i_PXS*X_S + i_PBM*(X_H + X_PAO + X_AUT), meaning: total phosphorus}
  # Solids are 90 % volatile, and those of biomass 78 %: by default 1.48 and 1.42 g COD a g of VSS.
  VSS:  {unit: g/m3,     value: 0.9*(i_TSSXI*X_I + i_TSSXS*X_S) + 0.78*i_TSSBM*(X_H + X_PAO + X_AUT) + 0.6*X_PHA, meaning: volatile suspended solids}
  TSS:  {unit: g TSS/m3, value: VSS + 0.1*(i_TSSXI*X_I + i_TSSXS*X_S) + 0.22*i_TSSBM*(X_H + X_PAO + X_AUT) + 3.23*X_PP + X_MeOH + X_MeP, meaning: suspended solids}

influent:
  fractions: [S_I, S_F, S_A, X_I, X_S, X_H, X_PAO, X_PHA, X_AUT]
  from_lab: {S_S: {S_A: f_SA, S_F: 1 - f_SA}, S_H: X_S, X_BH: X_H, X_BA: X_AUT, X_A: X_AUT, X_P: X_I}
  components:
    S_NO3: NOx
    S_NH4: NH4 + organic_N
    S_PO4: PO4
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
  S_PO4:
    minimum: -0.05
    remedy: a process takes up phosphate that is not there; give its products less phosphorus than its substrate
