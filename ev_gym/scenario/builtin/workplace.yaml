# Charging at work: `ev-gym fit` on 3,340 sessions from workplaces in the United States.
# Data: Asensio et al. 2021, doi:10.7910/DVN/QF1PMO, CC0.
version: 1
reference: regulation
schedule: flat
habits:
  max_stay_h: 9.66
  max_energy_kwh: 21.7
  max_mean_kw: 13.6
  mixture:
  - weight: 0.0567
    mean: [13.643, 0.745, 1.722]
    std: [2.325, 0.204, 0.193]
    correlation: [0.2675, 0.3899, 0.8094]
  - weight: 0.0848
    mean: [11.157, 1.26, 1.916]
    std: [0.209, 0.23, 0.046]
    correlation: [0.1777, -0.2081, 0.0463]
  - weight: 0.0191
    mean: [19.308, 0.853, 1.746]
    std: [0.961, 0.459, 0.724]
    correlation: [-0.8704, -0.6132, 0.6233]
  - weight: 0.0597
    mean: [17.037, 0.519, 0.898]
    std: [1.295, 0.482, 0.701]
    correlation: [0.0236, 0.0027, 0.0743]
  - weight: 0.0335
    mean: [9.015, 0.892, 1.902]
    std: [0.072, 0.201, 0.038]
    correlation: [-0.1609, -0.0658, 0.2981]
  - weight: 0.1376
    mean: [17.224, 1.179, 1.894]
    std: [1.169, 0.214, 0.074]
    correlation: [-0.334, -0.0413, 0.1025]
  - weight: 0.0719
    mean: [12.578, 1.124, 1.855]
    std: [0.753, 0.231, 0.64]
    correlation: [-0.1706, 0.1599, 0.1671]
  - weight: 0.0577
    mean: [16.864, -0.012, 1.07]
    std: [2.756, 0.629, 0.644]
    correlation: [0.1732, 0.1907, 0.9927]
  - weight: 0.0558
    mean: [16.783, 1.305, 1.665]
    std: [0.582, 0.16, 0.802]
    correlation: [-0.0553, -0.0231, -0.0976]
  - weight: 0.023
    mean: [16.617, -0.349, -0.802]
    std: [3.157, 1.552, 1.696]
    correlation: [0.1213, 0.1917, 0.3228]
  - weight: 0.0833
    mean: [10.525, 0.88, 1.824]
    std: [0.627, 0.182, 0.1]
    correlation: [-0.2581, -0.1063, 0.5393]
  - weight: 0.1001
    mean: [12.149, 1.089, 1.549]
    std: [1.481, 0.52, 0.277]
    correlation: [-0.0694, -0.0174, 0.7578]
  - weight: 0.003
    mean: [5.148, 0.901, 2.749]
    std: [1.162, 0.3, 0.283]
    correlation: [0.3803, 0.2774, 0.9793]
  - weight: 0.124
    mean: [12.757, 1.136, 1.898]
    std: [0.775, 0.182, 0.071]
    correlation: [-0.3352, 0.1185, 0.0316]
  - weight: 0.0692
    mean: [17.515, 1.083, 1.564]
    std: [1.082, 0.322, 0.228]
    correlation: [-0.628, 0.0429, 0.3263]
  - weight: 0.0206
    mean: [18.43, 0.468, 1.481]
    std: [3.445, 0.466, 0.762]
    correlation: [0.2733, 0.8111, 0.7422]
