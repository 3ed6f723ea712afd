version: 1
base: faulty
n_evs: 80
duration_h: 3
sessions: {path: sessions.csv, timezone: Europe/Oslo}
vehicle_types:
  - {share: 2, charge_kw: 11, discharge_kw: 0}
  - {share: 1, charge_kw: {low: 3, high: 7}}
response_delay_s: {low: 0, high: 30}
min_dwell_s: 60
taper_soc: 0.8
departure_error_h: {mean: 0, std: 1, low: -2, high: 2}
vary:
  start_h: {low: 17, high: 19}
