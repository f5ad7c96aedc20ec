# The Tilburg plant from its untouched files: 15-minute flows and probes, and weekly composites (measured).
format: 1
name: Tilburg, May and June 2021
model: asm1_corrected
parameter_set: bsm1
seed: 1

data:
  online:
    url: https://raw.githubusercontent.com/QSD-Group/EXPOsan/e2d84f153ba7a15302505b2254683dc478ed7241/exposan/mecha/data/train_val_test_online_dataset_calibration.xlsx
    sha256: 00de83b85d93bfc492243afe6ef5efeaefa787c4f6b2ffe51dadf8810173c071
    credit: Waterschap De Dommel, as published by the QSD Group.
  lab:
    url: https://raw.githubusercontent.com/QSD-Group/EXPOsan/e2d84f153ba7a15302505b2254683dc478ed7241/exposan/mecha/data/train_val_test_lab_dataset.xlsx
    sha256: 4a7ef4616c88ff6642127ed41ac43b126f07768dec67bf1ff81dd21122990aaa
    credit: Waterschap De Dommel, as published by the QSD Group.
    sheet: influent
    shift: -1 d          # the laboratory stamps the end of its 24 hours

assumptions:
  - Influent ammonium and mineral solids were not measured. They, the COD fractions and the sludge age are guesses.
  - The small aerated selector is left out.
  - The air meters may cover only part of each tank, so a scale is estimated for each.
  - This study was designed with its validation in view, so those scores are not a blind test.

exclude:
  - {period: [2021-06-16, 2021-06-21], columns: [NO3]}   # the probe was frozen

temperature: Temp
time: {start: 2021-05-06, end: 2021-06-24}

influent:
  interpolation: linear
  flow: {column: Q_inf, unit: m3/h}
  COD: COD
  TKN: TKN
  NH4: {column: TKN, scale: 0.8}
  ISS: 20
  smoothing: 30 d
  sewer: {volume: 12000}
  fractions: {S_I: 0.09, S_S: 0.4, X_I: 0.12, X_S: rest}

plant:
  tanks:
    anoxic: {volume: 10920}
    facultative: {volume: 10100, air: {flow: {column: Q_air_2, unit: m3/h, scale: 2}, efficiency: 0.3}}
    first: {volume: 11179, air: {flow: {column: Q_air_3, unit: m3/h, scale: 2}, efficiency: 0.3}}
    second: {volume: 11179, air: {flow: {column: Q_air_4, unit: m3/h, scale: 2}, efficiency: 0.3}}
    third: {volume: 11179, air: {flow: {column: Q_air_5, unit: m3/h, scale: 2}, efficiency: 0.3}}
  recycles:
    internal: {from: third, to: anoxic, flow: 9800 m3/h}
  settler: {type: point, non_settleable: 0.001}
  return_sludge: {flow: 1600 m3/h}
  waste: {srt: 25}

observations:
  ammonium: {output: third.NH4, column: NH4, range: [null, 9.9], sensor: {lag: 15 min}}
  nitrate: {output: third.NOx, column: NO3, sensor: {lag: 15 min}}
  DO_first: {output: first.S_O, column: DO_1, sensor: {}}
  DO_second: {output: second.S_O, column: DO_2, sensor: {}}
  DO_third: {output: third.S_O, column: DO_3, sensor: {}}

periods:
  calibration: [2021-05-07, 2021-06-07]
  validation: [2021-06-08, 2021-06-23]

estimate:
  mu_A: {}
  K_OA: {}
  K_NH: {}
  K_OH: {bounds: [0.02, 2]}
  influent.fractions.S_S: {bounds: [0.1, 0.7]}
  influent.sewer.volume: {bounds: [1000, 60000]}
  plant.tanks.facultative.air.flow.scale: {bounds: [0.05, 10]}
  plant.tanks.first.air.flow.scale: {bounds: [0.05, 10]}
  plant.tanks.second.air.flow.scale: {bounds: [0.05, 10]}
  plant.tanks.third.air.flow.scale: {bounds: [0.05, 10]}
  observations.ammonium.sensor.lag: {bounds: [0, 60]}     # minutes, as written above
  observations.nitrate.sensor.lag: {bounds: [0, 60]}
  observations.nitrate.sensor.offset: {bounds: [-1, 1]}

steps:
  fit: {}
  sample: {}
  validate: {horizons: [1 h, 1 d]}
