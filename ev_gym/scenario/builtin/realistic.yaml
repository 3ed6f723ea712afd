# `residential`, with vehicles that behave as real ones do. The figures are assumptions:
# docs/vehicles.md says what has been measured.
version: 1
base: residential
regulation_share: 0.1
demanded_soc: 1            # each driver wants the energy that the log shows
response_delay_s: {low: 4, high: 30}
min_dwell_s: 120
taper_soc: {low: 0.9, high: 1}
departure_error_h: {mean: 0.5, std: 1.5, low: -3, high: 6}
vehicle_types:             # 30% of each rating can discharge
- {share: 0.14, charge_kw: 3.7, discharge_kw: 0}
- {share: 0.06, charge_kw: 3.7, discharge_kw: 3.7}
- {share: 0.35, charge_kw: 7.4, discharge_kw: 0}
- {share: 0.15, charge_kw: 7.4, discharge_kw: 7.4}
- {share: 0.21, charge_kw: 11, discharge_kw: 0}
- {share: 0.09, charge_kw: 11, discharge_kw: 11}
