"""The plant in plain NumPy and floating point: the oracle that the kernel is checked against."""

import numpy as np

CHARGING, IDLE, DISCHARGING, FORCED = range(4)


def switch_probabilities(x, u):
    """The rule from u to what is broadcast: four blocks by bin, and the two boundary states."""
    n = (len(x) - 3) // 3
    u = np.clip(u, 0, 1).astype(float)
    cs, idle, ds = x[:-3].reshape(3, n)
    a, b, c, d = u[: 4 * n].reshape(4, n)

    def over(share, source):
        return np.minimum(share / np.maximum(source, 1e-4), 1)

    a, c = over(a, cs), over(c, ds)
    pool = np.maximum(idle + a * cs + c * ds, b + d)
    return a, over(b, pool), c, over(d, pool), *over(u[4 * n : 4 * n + 2], x[-3:-1])


def mode_probabilities(x, u):
    """For each state, the probabilities of ending up charging and discharging."""
    a, b, c, d, from_empty, from_full = switch_probabilities(x, u)
    charging = np.r_[1 - a + a * d, d, c * d, from_empty, 0, 1]
    return charging, np.r_[a * b, b, 1 - c + c * b, 0, from_full, 0]


class PlainPlant:
    """Takes its fleet from `vehicles()` at reset. SOC is scaled to run from 0 to 1."""

    def __init__(self, vehicles, scenario):
        self.fleet, self.scenario, self.now = vehicles, scenario, 0
        self.span = span = scenario.soc_max - scenario.soc_min
        per_kw = scenario.step_h / vehicles["capacity_kwh"] / span
        self.rise = vehicles["charge_kw"] * vehicles["charge_efficiency"] * per_kw
        self.fall = vehicles["discharge_kw"] / vehicles["discharge_efficiency"] * per_kw
        self.plug_in, self.plug_out, self.ready_by = (
            np.round((vehicles[name] - scenario.start_h) / scenario.step_h)
            for name in ("plug_in_h", "plug_out_h", "stated_plug_out_h")
        )
        # Above the taper, a step closes this share of the gap to SOC 1.
        knee = (1 - vehicles["taper_soc"]) / span
        self.closed = 1 - np.exp(-self.rise / np.maximum(knee, self.rise / 10))
        self.least = np.where(knee > 0, 0.1, 1) * self.rise
        self.one = (1 - scenario.soc_min) / span

        self.demanded = (vehicles["demanded_soc"] - scenario.soc_min) / span
        self.soc = (vehicles["initial_soc"] - scenario.soc_min) / span
        if scenario.departure_margin_h:
            spare = np.maximum(self.ready_by - self.plug_in - self.steps_needed(), 0)
            margin = np.ceil(scenario.departure_margin_h / scenario.step_h - 1e-9)
            self.ready_by -= np.minimum(margin, spare // 2)
        for step in range(int(self.plug_in.min(initial=0)), 0):
            self.soc = np.minimum(self.soc + self.gain(self.soc) * (self.plug_in <= step), 1)
        self.floors = self.least_safe_socs() if scenario.follows_curves else None
        everybody, first = np.arange(len(self.soc)), np.maximum(self.plug_in, 0)
        out_of_reach = self.soc < self.floor(first.astype(int), everybody) - 1e-9
        self.mode = np.select([out_of_reach, self.soc == 1], [FORCED, IDLE], CHARGING)
        self.switched_s, self.mode_left = np.full(len(self.soc), -np.inf), self.mode.copy()
        self.uncontrolled_soc = self.soc.copy()
        self.pauses, self.curtailments = np.zeros(len(self.soc), int), []
        self.switches = self.discharged_kwh = self.shortfall_kwh = 0

    def gain(self, soc, rows=slice(None)):
        return np.clip(self.closed[rows] * (self.one - soc), self.least[rows], self.rise[rows])

    def steps_needed(self):
        soc, steps = self.soc, np.zeros(len(self.soc))
        while (short := soc < self.demanded).any():
            soc, steps = soc + self.gain(soc) * short, steps + short
        return steps

    def allowed(self, curtailment, rows):
        """The share of its full rate that each battery may get."""
        rating_kw, least_kw = self.fleet["charge_kw"][rows], self.fleet["min_charge_kw"][rows]
        set_point_kw = rating_kw - curtailment * (rating_kw - least_kw)
        loss_kw = self.scenario.curtailment_loss_kw * (least_kw < rating_kw)
        return (set_point_kw - loss_kw) / (rating_kw - loss_kw)

    def least_safe_socs(self):
        """Walk back from when it must be ready: from which SOC does a step get there?"""
        floor, floors = self.demanded, {}
        for step in range(int(max(self.ready_by.max(initial=0), self.scenario.n_steps)), -1, -1):
            tapered = (self.one - floor) * self.closed / (1 - self.closed)
            floor = floor - np.clip(tapered, self.least, self.rise) * (step < self.ready_by)
            floors[min(step, self.scenario.n_steps)] = floor
        return np.array([floors[step] for step in range(self.scenario.n_steps + 1)])

    def floor(self, step, rows):
        if self.floors is None:
            return self.demanded[rows] - self.rise[rows] * (self.plug_out[rows] - step)
        return self.floors[step, rows]

    def connected(self):
        return np.flatnonzero((self.plug_in <= self.now) & (self.now < self.plug_out))

    def states(self, rows, model="essm"):
        n, soc, mode = self.scenario.n_bins, self.soc[rows], self.mode[rows]
        state = mode * n + np.minimum((soc * n).astype(int), n - 1)
        if model != "ssm":
            state[(mode == IDLE) & (soc == 0)] = 3 * n
            state[(mode == IDLE) & (soc == 1)] = 3 * n + 1
        state[mode == FORCED] = 3 * n + 2
        return state

    def step(self, probabilities, rows, draws, curtailment=0):
        """Step the connected `rows`, each with its uniform draw. Return power, upper and lower."""
        scenario, soc, was, fall = self.scenario, self.soc[rows], self.mode[rows], self.fall[rows]
        charge_kw, discharge_kw = self.fleet["charge_kw"][rows], self.fleet["discharge_kw"][rows]
        state, lost = self.states(rows, scenario.model), scenario.broadcast_loss
        charge = draws < (1 - lost) * probabilities[0][state] + lost * (was == CHARGING)
        discharge = draws >= 1 - (1 - lost) * probabilities[1][state] - lost * (was == DISCHARGING)
        mode = np.select([charge & (soc < 1), discharge & (soc > 0)], [CHARGING, DISCHARGING], IDLE)

        now_s, delay_s = self.now * scenario.step_s, self.fleet["response_delay_s"][rows]
        is_free = now_s >= self.switched_s[rows] + np.maximum(delay_s, scenario.min_dwell_s)
        no_pause_left = self.pauses[rows] >= (
            np.inf if scenario.max_pauses is None else scenario.max_pauses
        )
        mode = np.where(is_free & ~(no_pause_left & (was == CHARGING)), mode, was)
        switched = (mode != was) & ((fall > 0) | (mode == CHARGING) | (was == CHARGING))
        self.switched_s[rows[switched]], self.mode_left[rows[switched]] = now_s, was[switched]
        late = np.clip((self.switched_s[rows] + delay_s - now_s) / scenario.step_s, 0, 1)

        def time_in(wanted):
            return (1 - late) * (mode == wanted) + late * (self.mode_left[rows] == wanted)

        # A step moves at most a whole battery.
        gain = np.minimum(self.gain(soc, rows), 1)
        self.curtailments.append(curtailment * (lost < 1))
        levels, up, loss_kw = np.r_[self.curtailments, 0], 0, 0
        whole, part = np.divmod(delay_s / scenario.step_s, 1)
        # A level and a mode both arrive after the delay, which splits the step in two.
        for length, age, in_old_mode in ((part, whole + 1, late > 0), (1 - part, whole, late == 1)):
            charges = length * (np.where(in_old_mode, self.mode_left[rows], mode) == CHARGING)
            allowed = self.allowed(levels[np.maximum(self.now - age, -1).astype(int)], rows)
            up += charges * np.minimum(gain, allowed * np.minimum(self.rise[rows], 1))
            loss_kw += charges * (1 - allowed) * scenario.curtailment_loss_kw * (soc < 1)
        up = np.minimum(up, 1 - soc)
        down = np.minimum(np.minimum(fall, 1) * time_in(DISCHARGING), soc)
        forced = (was == FORCED) | (soc - down < self.floor(self.now + 1, rows))
        up[forced], down[forced], mode[forced] = np.minimum(gain, 1 - soc)[forced], 0, FORCED

        idle, kw_per_soc = mode == IDLE, charge_kw / self.rise[rows]
        can_take_kw = charge_kw * ~(idle & (soc == 1))
        if scenario.follows_curves:
            can_take_kw = kw_per_soc * np.minimum(gain, 1 - soc)
        allowed = self.allowed(1, rows)
        least_kw = np.minimum(can_take_kw, allowed * kw_per_soc * np.minimum(self.rise[rows], 1))
        least_kw = np.where(allowed < 1, least_kw, can_take_kw)
        least_kw += (1 - allowed) * scenario.curtailment_loss_kw
        upper = np.select(
            [forced, no_pause_left & (mode == CHARGING), idle & (soc == 0)],
            [-can_take_kw, -least_kw, 0],
            discharge_kw,
        ).sum()
        given_kw = discharge_kw @ (down / np.maximum(fall, 1e-300))

        moved = np.where(up == 1 - soc, 1, soc + up) - down
        mode[(mode == CHARGING) & (moved == 1)] = IDLE
        mode[(mode == DISCHARGING) & ((moved == 0) | ((moved == 1) & ~self.fall.any()))] = IDLE
        self.soc[rows], self.mode[rows], self.now = moved, mode, self.now + 1

        uncontrolled = self.uncontrolled_soc[rows]
        self.uncontrolled_soc[rows] = uncontrolled = np.minimum(
            uncontrolled + self.gain(uncontrolled, rows), 1
        )
        lacking = np.maximum(np.minimum(uncontrolled, self.demanded[rows]) - moved, 0) * self.span
        leaving = self.plug_out[rows] == self.now
        self.shortfall_kwh += (lacking * self.fleet["capacity_kwh"][rows]) @ leaving
        self.switches += np.sum(switched & ~forced)
        self.pauses[rows] += switched & ~forced & (was == CHARGING)
        self.discharged_kwh += given_kw * scenario.step_h
        return given_kw - kw_per_soc @ up - loss_kw @ ~forced, upper, -can_take_kw.sum()
