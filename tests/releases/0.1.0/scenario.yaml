version: 1
base: faulty
n_evs: 80
start_h: 17
duration_h: 3
charge_kw: {low: 7, high: 11}
sessions: {path: sessions.csv, timezone: Europe/Oslo}
