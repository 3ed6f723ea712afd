# Charging at home: `ev-gym fit` on 6,827 sessions from apartment buildings in Norway.
# Data: Sørensen et al., SINTEF, doi:10.17632/jbks2rcwyj, CC BY 4.0.
version: 1
reference: regulation
schedule: flat
habits:
  max_stay_h: 166.0
  max_energy_kwh: 73.5
  max_mean_kw: 7.56
  mixture:
  - weight: 0.0088
    mean: [7.953, 1.822, 3.053]
    std: [0.225, 0.401, 0.457]
    correlation: [-0.0788, 0.2544, -0.0511]
  - weight: 0.0847
    mean: [19.847, 2.754, 2.37]
    std: [2.137, 0.248, 0.777]
    correlation: [-0.692, -0.2292, 0.1175]
  - weight: 0.0357
    mean: [15.785, 0.782, 1.773]
    std: [0.571, 0.49, 0.527]
    correlation: [-0.4087, -0.3161, 0.7684]
  - weight: 0.0081
    mean: [17.57, 3.193, 0.824]
    std: [4.29, 0.708, 1.887]
    correlation: [-0.8444, -0.1991, 0.3648]
  - weight: 0.0791
    mean: [21.666, 2.273, 2.224]
    std: [1.25, 0.156, 0.715]
    correlation: [-0.8572, 0.1964, -0.1549]
  - weight: 0.0888
    mean: [15.883, 0.884, 2.733]
    std: [2.977, 0.635, 0.622]
    correlation: [-0.1521, -0.1637, 0.9807]
  - weight: 0.1033
    mean: [15.469, 1.303, 1.95]
    std: [3.072, 0.425, 0.538]
    correlation: [-0.0857, -0.004, 0.4211]
  - weight: 0.0278
    mean: [11.716, 1.209, 1.508]
    std: [3.384, 0.958, 0.948]
    correlation: [-0.5969, -0.7583, 0.6675]
  - weight: 0.0056
    mean: [26.747, 2.179, 2.623]
    std: [0.723, 0.433, 0.575]
    correlation: [-0.3066, 0.1621, 0.2418]
  - weight: 0.1419
    mean: [16.14, 0.273, 1.531]
    std: [3.326, 0.804, 0.809]
    correlation: [-0.078, -0.0767, 0.9963]
  - weight: 0.0573
    mean: [22.826, 2.511, 2.729]
    std: [1.553, 0.249, 0.627]
    correlation: [-0.3176, 0.0373, -0.1649]
  - weight: 0.0557
    mean: [17.385, 3.762, 2.285]
    std: [3.046, 0.516, 0.676]
    correlation: [-0.1815, 0.0624, -0.0739]
  - weight: 0.1872
    mean: [18.152, 2.583, 2.592]
    std: [2.194, 0.181, 0.815]
    correlation: [-0.9391, 0.1917, -0.1912]
  - weight: 0.0025
    mean: [8.323, 0.081, 0.345]
    std: [1.477, 0.358, 1.157]
    correlation: [0.6192, -0.1375, -0.0635]
  - weight: 0.0192
    mean: [15.926, -3.103, -2.192]
    std: [3.534, 0.916, 1.455]
    correlation: [0.1256, 0.0948, 0.9072]
  - weight: 0.0942
    mean: [16.321, 2.956, 2.272]
    std: [2.536, 0.177, 0.802]
    correlation: [-0.6007, 0.0375, -0.1616]
