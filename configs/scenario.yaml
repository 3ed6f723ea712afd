# An example scenario: a depot of vans without V2G. Copy it, edit it, and run
#   ev-gym leaderboard --scenario my.yaml
# Every line may be left out; docs/settings.md has the defaults and the limits.
version: 1
base: paper              # the built-in scenario that supplies what is left out

n_evs: 2000              # sessions that begin each day
n_bins: 10
step_s: 15
report_period_s: 300     # a multiple of step_s
start_h: 12
duration_h: 24

# A distribution is a number, a uniform {low, high}, or a normal {mean, std} cut to {low, high}.
charge_kw: {low: 7, high: 11}
discharge_kw: 0          # no V2G; leave it out to repeat each vehicle's charge_kw
charge_efficiency: {low: 0.88, high: 0.95}
discharge_efficiency: 0.9
capacity_kwh: {low: 50, high: 80}
soc_min: 0.1
soc_max: 0.95
initial_soc: {mean: 0.4, std: 0.1, low: 0.15, high: 0.6}
demanded_soc: {mean: 0.8, std: 0.03, low: 0.7, high: 0.9}
plug_in_h: {mean: 17, std: 1.5, low: 13, high: 22}
plug_out_h: {mean: 31, std: 1, low: 28, high: 34}   # 31 is 07:00 on the next day

schedule: flat           # or uncontrolled
reference: regulation    # or steps
regulation_share: 0.1    # of each hour's least connected rated power

broadcast_loss: 0.02     # the share of vehicles that miss each broadcast
meter_noise: 0.001       # a standard deviation, as a share of the rated power
soc_noise: 0.01          # a standard deviation, on reported SOC

# Your own files. Their paths are relative to this one.
# sessions: {path: exports/depot.csv, timezone: Europe/Oslo}
# signal: exports/frequency.csv
