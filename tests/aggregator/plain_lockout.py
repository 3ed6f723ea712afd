"""The lockout model in plain NumPy, from the equations in docs/model.md: the compiled one's oracle.

It is told of vehicles by the plain plant, and shares only A's crossing probabilities and the mean
tapers with the code under test.
"""

import numpy as np

from ..plant.plain_plant import CHARGING, DISCHARGING, FORCED, IDLE

FREE, LOCKED = 0, 1


class PlainLockout:
    """`cells` has the axes (no pause left, cannot discharge, lock, level, mode, quantity). The
    quantities are the count, and the powers to charge, to curtail and to discharge."""

    def __init__(self, plant, crossings, tapers, rated_kw):
        self.plant, self.crossings, self.tapers = plant, crossings, tapers
        self.scenario = scenario = plant.scenario
        self.top, self.meter_variance = scenario.n_bins + 1, (scenario.meter_noise * rated_kw) ** 2
        self.delays, self.weights = scenario.delay_quantiles()
        self.locks = np.maximum(
            self.delays, max(np.ceil(scenario.min_dwell_s / scenario.step_s), 1)
        )
        self.changes_kw, self.curtailment, self.pending_kw, self.variance = [], 0, 0, 0
        self.read_report()

    def still_locked(self, ages):
        return (np.asarray(ages)[..., None] < self.locks) @ self.weights

    def add(self, row, sign, at_report=False):
        """One vehicle's report. Return its power once its delay is over."""
        plant, scenario = self.plant, self.scenario
        soc, mode, rating_kw = plant.soc[row], plant.mode[row], plant.fleet["charge_kw"][row]
        discharge_kw, limit = plant.fleet["discharge_kw"][row], scenario.max_pauses

        def drawn_kw(curtailment):
            if not scenario.follows_curves:
                return rating_kw
            allowed, most = plant.allowed(curtailment, row), min(plant.rise[row], 1)
            gain = min(plant.gain(soc, row), 1 - soc, allowed * most)
            return gain / plant.rise[row] * rating_kw + (1 - allowed) * scenario.curtailment_loss_kw

        group = int(limit is not None and plant.pauses[row] >= limit), int(discharge_kw == 0)
        level = self.level_for(group, int(soc * scenario.n_bins) + (soc > 0), mode)
        powers_kw = drawn_kw(0), (drawn_kw(0) - drawn_kw(1)) * (soc < 1)
        amounts = np.r_[
            1, rating_kw * self.tapers[-1] if level == self.top else powers_kw, discharge_kw
        ]
        age = plant.now - plant.switched_s[row] / scenario.step_s
        if is_recent := mode != FORCED and self.still_locked(age) > 0:
            count = self.switched[round(plant.now - age), *group, mode]
            self.switched[round(plant.now - age), *group, mode] = max(count + sign, 0)
        locked = is_recent and (1 if at_report else self.still_locked(age))
        cells = self.cells[*group, :, level, mode]
        cells += sign * np.outer([1 - locked, locked], amounts)
        if not at_report:
            cells[:] = cells.clip(0) * (cells[:, :1] > 0)
        charging_kw = drawn_kw(self.curtailment * (mode == CHARGING)) * (soc < 1)
        return {IDLE: 0, DISCHARGING: discharge_kw}.get(mode, -charging_kw)

    def level_for(self, group, level, mode):
        if mode == DISCHARGING and not group[1]:
            return min(level, self.top - 1)
        return max(level, 1) if mode in (CHARGING, FORCED) else level

    def read_report(self):
        plant, limit = self.plant, self.scenario.max_pauses
        self.cells = np.zeros((2, 2, 2, self.top + 1, 4, 4))
        self.switched = np.zeros((self.scenario.n_steps + 1, 2, 2, 3))
        self.offset_kw = sum(self.add(row, 1, True) for row in plant.connected()) - self.cells_kw()
        # Of those that switched recently into a mode, the mean share is still locked out.
        switched = self.switched[: plant.now + 1]
        locked = np.tensordot(self.still_locked(plant.now - np.arange(len(switched))), switched, 1)
        self.release(1 - locked / np.maximum(switched.sum(axis=0), 1))
        rows = plant.connected()[plant.mode[plant.connected()] == CHARGING]
        left = (np.inf if limit is None else limit) - plant.pauses[rows]
        self.last_pause = np.mean(left[left > 0] == 1) if np.any(left > 0) else limit == 1

    def release(self, shares):
        freed = shares[:, :, None, :, None] * self.cells[:, :, LOCKED, :, :FORCED]
        self.cells[:, :, LOCKED, :, :FORCED] -= freed
        self.cells[:, :, FREE, :, :FORCED] += freed

    def cells_kw(self):
        sums = self.cells[:, :, :, :-1].sum(axis=(0, 1, 2, 3))
        charging_kw = sums[CHARGING, 1] - self.curtailment * sums[CHARGING, 2] + sums[FORCED, 1]
        return self.cells[..., DISCHARGING, 3].sum() - charging_kw

    def bounds_kw(self):
        most_kw, highest_kw = self.cells[..., 1].copy(), self.cells[..., 3].copy()
        most_kw[..., -1, slice(None) if self.scenario.follows_curves else IDLE] = 0
        highest_kw[..., 0, IDLE], highest_kw[..., FORCED] = 0, -most_kw[..., FORCED]
        highest_kw[1, ..., CHARGING] = (self.cells[..., 2] - most_kw)[1, ..., CHARGING]
        return highest_kw.sum(), -most_kw.sum()

    def predict(self, probabilities, curtailment):
        """`probabilities` are those of ending up charging and discharging, by state."""
        n, before_kw, free = self.scenario.n_bins, self.cells_kw(), self.cells[:, :, FREE].copy()
        for *group, level, mode in np.argwhere(free[..., :FORCED, 0] > 0):
            state = mode * n + np.clip(level - 1, 0, n - 1)
            if mode == IDLE and level in (0, self.top):
                state = 3 * n + (level > 0)
            up, down = probabilities[0][state] * (level <= n), probabilities[1][state] * (level > 0)
            for target, chance in {CHARGING: up, IDLE: 1 - up - down, DISCHARGING: down}.items():
                if target == mode or (mode == CHARGING and group[0]):
                    continue
                moved = free[*group, level, mode] * chance * (1 - self.scenario.broadcast_loss)
                self.cells[*group, FREE, level, mode] -= moved
                if group[1] and CHARGING not in (mode, target):
                    self.cells[*group, FREE, level, target] += moved
                    continue
                last = self.last_pause * (mode == CHARGING)
                for no_pause, share in ((group[0], 1 - last), (1, last)):
                    reached = self.level_for(group, level, target)
                    self.cells[no_pause, group[1], LOCKED, reached, target] += share * moved
                    self.switched[self.plant.now, no_pause, group[1], target] += share * moved[0]
        self.curtailment = curtailment
        self.changes_kw.insert(0, self.cells_kw() - before_kw)
        lacking = (self.delays - np.arange(len(self.changes_kw))[:, None]).clip(0, 1) @ self.weights
        self.pending_kw = lacking @ self.changes_kw
        self.predicted_kw = self.cells_kw() + self.offset_kw - self.pending_kw
        return self.predicted_kw, *self.bounds_kw()

    def correct(self, meter_kw):
        """After the plant's step."""
        plant, step = self.plant, self.plant.now
        self.move_soc()
        ages = step - np.arange(step)
        before, after = (
            np.tensordot(self.still_locked(a), self.switched[:step], 1) for a in (ages - 1, ages)
        )
        self.release(1 - after / (before + 1e-9))

        innovation = meter_kw - self.predicted_kw
        self.variance += (innovation**2 - self.variance) / min(step, 20)
        self.offset_kw += innovation * np.clip(
            1 - self.meter_variance / (self.variance or 1), 0.2, 1
        )
        if step % self.scenario.steps_per_report == 0 or not len(plant.connected()):
            return self.read_report()
        for sign, times in ((-1, plant.plug_out), (1, plant.plug_in)):
            for row in np.flatnonzero(times == step):
                self.add(row, sign)

    def move_soc(self):
        before = self.cells.copy()
        for *place, level, mode in np.argwhere(before[..., 0] > 0):
            cell, falls = before[*place, level, mode], mode == DISCHARGING
            if falls and level == self.top and not self.plant.fall.any():
                self.cells[*place, level, [mode, IDLE]] += [-cell, cell]
            if mode in (IDLE, FORCED) or (falls and place[1]):
                continue
            slowed = self.curtailment * cell[2] / cell[1] if mode == CHARGING and cell[1] > 0 else 0
            shares = self.crossings[int(falls), level, :, 0] * np.clip(1 - slowed, 0, 1)
            for edges, share in enumerate(shares, 1):
                reached = np.clip(level + (-edges if falls else edges), 0, self.top)
                target = IDLE if reached in (0, self.top) else mode
                self.cells[*place, level, mode] -= share * cell
                factors = np.r_[1, self.tapers[reached] / self.tapers[level], 1]
                self.cells[*place, reached, target] += share * cell * factors

    def observed_kw(self):
        free = self.cells[:, :, FREE]
        drawn_kw = free[:, :, :-1, :, 1] - self.curtailment * free[:, :, :-1, :, 2]
        upper_kw, lower_kw = self.bounds_kw()
        return {
            "power": self.cells_kw() + self.offset_kw,
            "upper": upper_kw,
            "lower": lower_kw,
            "stoppable_charging": max(drawn_kw[0, ..., CHARGING].sum(), 0),
            "startable_discharging": free[:, :, 1:, IDLE, 3].sum(),
            "stoppable_discharging": free[..., DISCHARGING, 3].sum(),
            "startable_charging": max(drawn_kw[..., IDLE].sum(), 0),
            "pending": self.pending_kw,
            "curtailable": max(self.cells[..., CHARGING, 2].sum(), 0),
        }

    def x(self):
        counts = self.cells[..., 0].sum(axis=(0, 1, 2))
        bins, ends = counts[1:-1, :FORCED].T.copy(), counts[[0, -1], IDLE]
        bins[[CHARGING, DISCHARGING], 0] += counts[0, [CHARGING, DISCHARGING]]
        bins[[CHARGING, DISCHARGING], -1] += counts[-1, [CHARGING, DISCHARGING]]
        x = np.r_[bins.ravel(), ends, counts[:, FORCED].sum()]
        return x / (x.sum() or 1)
