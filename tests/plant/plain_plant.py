"""The plant in plain NumPy and floating point: the oracle that the kernel is checked against."""

import numpy as np

CHARGING, IDLE, DISCHARGING, FORCED = range(4)


def broadcast_odds(x, u):
    """For each state, the probabilities of ending up charging and discharging."""
    n = (len(x) - 3) // 3
    u = np.clip(u, 0, 1).astype(float)
    cs, idle, ds = x[:-3].reshape(3, n)
    a, b, c, d = u[:-2].reshape(4, n)
    a, c = np.minimum(a, cs), np.minimum(c, ds)

    def over(part, whole):
        return np.minimum(np.divide(part, whole, out=np.zeros(np.shape(part)), where=whole > 0), 1)

    pool = (idle + a + c > 0) * np.maximum(idle + a + c, b + d)
    a, b, c, d = over(a, cs), over(b, pool), over(c, ds), over(d, pool)
    wake, tap = over(u[-2:], x[-3:-1])
    return np.r_[1 - a + a * d, d, c * d, wake, 0, 1], np.r_[a * b, b, 1 - c + c * b, 0, tap, 0]


class PlainPlant:
    """Takes its fleet from `vehicles()` at reset. SOC is scaled to run from 0 to 1."""

    def __init__(self, vehicles, scenario):
        self.fleet, self.scenario, self.now = vehicles, scenario, 0
        span = scenario.soc_max - scenario.soc_min
        per_kw = scenario.step_h / vehicles["capacity_kwh"] / span
        self.rise = vehicles["charge_kw"] * vehicles["charge_efficiency"] * per_kw
        self.fall = vehicles["discharge_kw"] / vehicles["discharge_efficiency"] * per_kw
        self.plug_in, self.plug_out = (
            np.round((vehicles[name] - scenario.start_h) / scenario.step_h)
            for name in ("plug_in_h", "plug_out_h")
        )
        self.demanded = (vehicles["demanded_soc"] - scenario.soc_min) / span
        initial = (vehicles["initial_soc"] - scenario.soc_min) / span
        self.soc = np.minimum(initial + self.rise * np.maximum(-self.plug_in, 0), 1)
        reach = self.soc + self.rise * (self.plug_out - np.maximum(self.plug_in, 0))
        self.mode = np.select([reach < self.demanded, self.soc == 1], [FORCED, IDLE], CHARGING)

    def connected(self):
        return np.flatnonzero((self.plug_in <= self.now) & (self.now < self.plug_out))

    def states(self, rows, model="essm"):
        n, soc, mode = self.scenario.n_bins, self.soc[rows], self.mode[rows]
        state = mode * n + np.minimum((soc * n).astype(int), n - 1)
        if model == "essm":
            state[(mode == IDLE) & (soc == 0)] = 3 * n
            state[(mode == IDLE) & (soc == 1)] = 3 * n + 1
        state[mode == FORCED] = 3 * n + 2
        return state

    def step(self, odds, rows, draws):
        """Step the connected `rows`, each with its uniform draw. Return power, upper and lower."""
        soc, was, rise, fall = self.soc[rows], self.mode[rows], self.rise[rows], self.fall[rows]
        charge_kw, discharge_kw = self.fleet["charge_kw"][rows], self.fleet["discharge_kw"][rows]
        state, lost = self.states(rows, self.scenario.model), self.scenario.broadcast_loss
        charge = draws < (1 - lost) * odds[0][state] + lost * (was == CHARGING)
        discharge = draws >= 1 - (1 - lost) * odds[1][state] - lost * (was == DISCHARGING)
        mode = np.select([charge & (soc < 1), discharge & (soc > 0)], [CHARGING, DISCHARGING], IDLE)

        floor = self.demanded[rows] - rise * (self.plug_out[rows] - self.now - 1)
        mode[(was == FORCED) | (np.maximum(soc - fall * (mode == DISCHARGING), 0) < floor)] = FORCED
        forced, idle = mode == FORCED, mode == IDLE
        upper = discharge_kw @ (~forced & ~(idle & (soc == 0))) - charge_kw @ forced
        lower = -charge_kw @ ~(idle & (soc == 1))

        moved = np.clip(soc + np.choose(mode, [rise, 0, -fall, rise]), 0, 1)
        power = discharge_kw @ (np.maximum(soc - moved, 0) / np.maximum(fall, 1e-300))
        power -= charge_kw @ (np.maximum(moved - soc, 0) / rise)
        mode[~forced & ((moved == 0) | (moved == 1))] = IDLE
        self.soc[rows], self.mode[rows], self.now = moved, mode, self.now + 1
        return power, upper, lower
