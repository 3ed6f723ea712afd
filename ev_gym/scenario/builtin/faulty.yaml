# The paper's scenario with poor communication and measurement.
version: 1
broadcast_loss: 0.1
meter_noise: 0.002
soc_noise: 0.05
report_period_s: 900
