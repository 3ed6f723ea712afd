version: 1
base: reserve
n_evs: 80
step_s: 60
start_h: 18
duration_h: 3
product: {base: fcr-n, step_kw: 0}
reserve_prices: reserve-prices.csv
energy_prices: {path: energy-prices.csv}
min_score: 0.5
penalty: 2
wear_per_kwh: 0.04
shortfall_per_kwh: 0.3
