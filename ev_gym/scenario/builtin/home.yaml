# `realistic`, on home chargers that lower their current, pause seldom and cannot discharge.
# docs/vehicles.md says which figures are assumptions.
version: 1
base: realistic
model: lockout
vehicle_types:             # with a v2g_share above 0, a vehicle discharges at its rating
- {share: 0.2, charge_kw: 3.7}
- {share: 0.5, charge_kw: 7.4}
- {share: 0.3, charge_kw: 11}
v2g_share: 0
min_charge_kw: auto
curtailment_loss_kw: 0.2
max_pauses: 3
min_dwell_s: 300
departure_margin_h: 2
regulation_of: schedule
regulation_share: 0.5
objective: cost
