# `home` from noon to noon, selling the Nordic reserve for normal operation. For EVReserve-v0.
version: 1
base: home
product: fcr-n
limited_reservoir: true
