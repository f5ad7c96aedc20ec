# A full-scale oxidation ditch, from the plant's daily records of 2020 (measured).
format: 1
name: Oxidation ditch, Henan, 2020
model: asm1
parameter_set: default
seed: 1

data:
  log:
    url: https://raw.githubusercontent.com/noneaddress/FilesOfCsietpp2021/32693aa49af4513f27d52051a68a39bc43f603f3/%E6%9C%89%E6%95%88%E6%95%B0%E6%8D%AEV3.csv
    sha256: 559d9c6ad72e0398a6bea327826dfe32778a0ec88863990b03564eb0fadb4773
    year: 2020
    credit: Wang, Zong, Yu, Zhou and Peng, Zhengzhou University (Apache-2.0).

assumptions:
  - Water temperature was not recorded and is held at 20 °C.
  - The volume, 17,500 m3, follows from the authors' load column. Its split into zones is a guess.
  - Recycles and wastage were not recorded. The return ratio is a guess; the others are estimated.
  - The file states no units. They are taken as m3/d and mg/L, from the magnitudes.
  - Mineral solids were not measured, and are estimated. Inert soluble COD is taken as a constant.
  - DO is measured at the end of the aerobic zone, and taken for all of it.
  - The effluent has probably passed tertiary treatment, so it carries no solids here.

temperature: 20

influent:
  interpolation: hold
  flow: 进水流量
  COD: 进水COD浓度
  TN: 进水TN浓度
  NH4: 进水氨氮浓度
  smoothing: 90 d              # these three were chosen by cross-validation, January to August
  components: {S_I: 25}
  ISS: 50
  fractions: {S_S: 0.20, X_I: 0.15, X_S: rest}

plant:
  tanks:
    anoxic: {volume: 6000}
    aerobic: {volume: 11500, DO: 好氧池末端DO}
  recycles:
    internal: {from: aerobic, to: anoxic, ratio: 3}
  settler: {type: point, non_settleable: 0}
  return_sludge: {ratio: 1}
  waste: {srt: 20}

observations:
  effluent.COD: {column: 出水COD浓度, sampling: composite, error: {scale: log}}
  effluent.NH4: {column: 出水氨氮浓度, sampling: composite, error: {scale: log}}
  effluent.TN: {column: 出水TN浓度, sampling: composite, error: {scale: log}}
  aerobic.TSS: {column: MLSS, error: {scale: log}}

periods:
  calibration: [2020-01-01, 2020-08-31]
  validation: [2020-09-01, 2020-12-31]

estimate:
  mu_A: &mu_A {bounds: [0.2, 3]}
  K_OH: &K_O {bounds: [0.02, 2]}
  influent.components.S_I: &S_I {bounds: [10, 40]}
  influent.ISS: &ISS {bounds: [5, 200]}
  influent.fractions.X_I: &X_I {bounds: [0.02, 0.5]}
  plant.waste.srt: &srt {bounds: [5, 80]}
  plant.recycles.internal.ratio: &recycle {bounds: [0.5, 30]}

steps:
  sensitivity: {method: morris}
  fit: {}
  sample: {}
  validate: {}

# For `calib compare`. Without denitrification, ASM2CN has no use for K_OH or the recycle.
compare:
  ASM1: {}
  ASM2CN:
    model: asm2cn
    parameter_set: shanghai
    estimate: &common
      {mu_A: *mu_A, influent.components.S_I: *S_I, influent.ISS: *ISS, influent.fractions.X_I: *X_I,
       plant.waste.srt: *srt}
  ASM3:
    model: asm3
    estimate: {<<: *common, K_O2: *K_O, plant.recycles.internal.ratio: *recycle}
