"""The paper's IMM control. It sees every vehicle's true state, so it is no leaderboard entry."""

import numpy as np

from ev_gym import Episode, EVAggregateEnv, Scenario
from ev_gym.truth import CHARGING, DISCHARGING, IDLE, Truth


def run_imm(scenario: Scenario, seed: int) -> Episode:
    env, rng = EVAggregateEnv(scenario), np.random.default_rng([seed, 2])
    env.reset(seed=seed)
    truth, no_broadcast = Truth(env), np.zeros(env.action_space.shape or (), np.float32)
    for reference_kw in truth.reference_kw:
        truth.set_modes(_modes_for(truth, env.scenario, reference_kw, rng))
        env.step(no_broadcast)
    return env.episode()


def _modes_for(
    truth: Truth, scenario: Scenario, reference_kw: float, rng: np.random.Generator
) -> np.ndarray:
    """Switch just enough eligible vehicles, picked at random: stop some, then start others."""
    rows, soc, modes = truth.connected()
    charge_kw, discharge_kw = truth.fleet.charge_kw[rows], truth.fleet.discharge_kw[rows]
    discharging = modes == DISCHARGING
    gap_kw = (
        reference_kw - discharge_kw @ discharging + charge_kw @ (~discharging & (modes != IDLE))
    )
    if gap_kw > 0:
        has_energy = soc > scenario.soc_min
        moves = ((CHARGING, IDLE, charge_kw, True), (IDLE, DISCHARGING, discharge_kw, has_energy))
    else:
        has_room = soc < scenario.soc_max
        moves = ((DISCHARGING, IDLE, discharge_kw, True), (IDLE, CHARGING, charge_kw, has_room))
    left_kw = abs(gap_kw)
    for source, target, kw, able in moves:
        eligible = rng.permutation(np.flatnonzero((modes == source) & able))
        picked = eligible[np.cumsum(kw[eligible]) - kw[eligible] / 2 < left_kw]
        modes[picked] = target
        left_kw -= kw[picked].sum()
        if len(picked) < len(eligible):
            break
    return modes
