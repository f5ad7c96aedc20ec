# The plant of the ASM2CN paper (Liu Fang et al.), April to June 2002.
# The paper prints no series. synthetic.csv is SYNTHETIC: make_data.py simulates it from the
# paper's parameters, so this study shows whether a calibration finds a truth that is known.
format: 1
name: Shanghai plant, April to June 2002 (synthetic data)
model: asm2cn
parameter_set: shanghai
seed: 1

data:
  log:
    file: synthetic.csv
    time: date
    synthetic: true
    credit: Synthetic, made by make_data.py from the paper's plant and parameters.

assumptions:
  - The paper gives no DO. It is taken as 4 g/m3; at 2 g/m3 the nitrifiers would wash out in April.
  - The two tanks are one stirred tank, as in the paper.
  - The settler lets 0.6 % of the solids concentration through. The paper gives no figure.
  - The paper's influent has 100 g/m3 of solids. Its COD fractions imply more, and the model follows those.
  - The data are simulated with ASM2CN itself, so they lack the denitrification that the real plant showed.

temperature: {column: T, interpolation: linear}

influent:
  interpolation: hold
  flow: Q
  COD: COD_in
  TN: TN_in
  NH4: NH4_in
  # After the grit chamber, as printed.
  fractions: {S_I: 0.0552, S_S: 0.2206, X_I: 0.3103, X_S: 0.3366, X_BH: 0.0744}

plant:
  tanks:
    aeration: {volume: 12960, DO: 4}
  settler: {type: point, non_settleable: 0.006}
  return_sludge: {ratio: 0.6}
  waste: {srt: 8}

observations:
  effluent.COD: {column: COD_out, sampling: composite, error: {scale: log}}
  effluent.NH4: {column: NH4_out, sampling: composite, error: {scale: log}}
  effluent.NOx: {column: NOx_out, sampling: composite, error: {scale: log}}
  effluent.TSS: {column: SS_out, sampling: composite, error: {scale: log}}
  aeration.TSS: {column: MLSS, error: {scale: log}}
  aeration.OUR: {column: OUR, error: {scale: log}}

periods:
  calibration: [2002-04-01, 2002-06-09]
  validation: [2002-06-10, 2002-06-30]

# The five that the paper found influential. They start from textbook values, not from the truth.
estimate:
  Y_H: {start: 0.67}
  mu_H: {start: 4}
  b_H: {start: 0.62}
  mu_A: {start: 0.8}
  b_A: {start: 0.05}

steps:
  sensitivity: {method: morris}
  fit: {}
  sample: {}
  validate: {}
  predict: {}
  design: {}
  campaign: {}

acceptance:
  all: {relative_bias: 10%, rmse_over_mean: 1}

scenarios:
  2 °C colder: {temperature.offset: -2}
  20 % more load: {influent.flow.scale: 1.2}
  DO 3.5: {plant.tanks.aeration.DO: 3.5}
  # The paper's fractions after primary settling, at the same COD, since it prints no other.
  settled influent:
    {influent.fractions.S_I: 0.1138, influent.fractions.S_S: 0.1357, influent.fractions.X_I: 0.3961, influent.fractions.X_BH: 0.088}

limits:
  ammonium: {output: effluent.NH4, max: 8, basis: monthly}

design: {setting: plant.waste.srt, bounds: [6, 22], limit: ammonium, scenario: 2 °C colder, probability: 0.95}

# The costs are invented, in any currency.
campaign:
  budget: 1500
  period: [2002-04-01, 2002-04-30]
  candidates:
    daily ammonium: {output: effluent.NH4, every: 1, sampling: composite, cost: 15, error: {scale: log, sigma: 0.1}}
    daily soluble COD: {output: aeration.SCOD, every: 1, cost: 20, error: {scale: log, sigma: 0.05}}
    daily MLSS: {output: aeration.TSS, every: 1, cost: 10, error: {scale: log, sigma: 0.05}}
    daily OUR: {output: aeration.OUR, every: 1, cost: 40, error: {scale: log, sigma: 0.06}}
    weekly active biomass: {output: aeration.X_BH, every: 7, cost: 120, error: {scale: log, sigma: 0.15}}
