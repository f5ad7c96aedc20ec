# The IWA/COST Benchmark Simulation Model No. 1, without control, in 14 days of dry weather.
format: 1
name: BSM1, open loop, dry weather
model: asm1
parameter_set: bsm1

data:
  weather:
    url: https://raw.githubusercontent.com/fau-evt/bsm2-python/dfd09976d8f3cc0a129ff9ce9fdd9c95468f3ec6/src/bsm2_python/data/dryinfluent.csv
    sha256: 9909e5d4d0b2fda226eb98ddb91c2347a0c72fcd66d349e81fa0d7e4228e360f
    columns: [time, S_I, S_S, X_I, X_S, X_BH, X_BA, X_P, S_O, S_NO, S_NH, S_ND, X_ND, S_ALK, TSS, Q]
    time_unit: d
    synthetic: true
    credit: The IWA/COST benchmark task group; the file is from FAU-EVT's bsm2-python (BSD-3).

temperature: 15

influent:
  interpolation: linear
  flow: Q
  components:
    {S_I: S_I, S_S: S_S, X_I: X_I, X_S: X_S, X_BH: X_BH, S_NH: S_NH, S_ND: S_ND, X_ND: X_ND, S_ALK: S_ALK}

plant:
  DO_saturation: 8
  tanks:
    tank1: {volume: 1000}
    tank2: {volume: 1000}
    tank3: {volume: 1333, kLa: 240}
    tank4: {volume: 1333, kLa: 240}
    tank5: {volume: 1333, kLa: 84}
  recycles:
    internal: {from: tank5, to: tank1, flow: 55338}
  settler: {type: takacs, area: 1500, height: 4, layers: 10, feed_layer: 5}
  return_sludge: {flow: 18446}
  waste: {flow: 385}

estimate: [mu_H, b_H, k_h, mu_A, K_NH, K_OA]

steps:
  sensitivity: {method: morris, outputs: [effluent.NH4, effluent.NOx, effluent.COD, plant.sludge_production]}
