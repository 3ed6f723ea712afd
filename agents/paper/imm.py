"""The paper's IMM control. It sees every vehicle's true state, so it is no leaderboard entry."""

import numpy as np

from ev_gym import Episode
from ev_gym.kernel.step import step_world
from ev_gym.scenario import Setup
from ev_gym.simulation import Simulation
from ev_gym.states import CHARGING, DISCHARGING, IDLE, n_inputs


def run_imm(setup: Setup, seed: int) -> Episode:
    simulation, rng = (
        Simulation(setup, np.random.default_rng(seed)),
        np.random.default_rng([seed, 2]),
    )
    no_broadcast = np.zeros(n_inputs(setup.scenario.n_bins), np.float32)
    for reference_kw in simulation.reference.reference_kw:
        simulation.set_modes(_modes_for(simulation, reference_kw, rng))
        step_world(simulation.handle, no_broadcast, simulation.first_observation.copy())
    return simulation.episode()


def _modes_for(simulation: Simulation, reference_kw: float, rng: np.random.Generator) -> np.ndarray:
    """Switch just enough eligible vehicles, picked at random: stop some, then start others."""
    present, soc = simulation.in_slots("session"), simulation.in_slots("soc")
    modes = simulation.in_slots("code") & 3
    charge_kw, discharge_kw = (
        simulation.fleet.charge_kw[present],
        simulation.fleet.discharge_kw[present],
    )
    discharging = modes == DISCHARGING
    gap_kw = (
        reference_kw - discharge_kw @ discharging + charge_kw @ (~discharging & (modes != IDLE))
    )
    if gap_kw > 0:
        moves = ((CHARGING, IDLE, charge_kw, True), (IDLE, DISCHARGING, discharge_kw, soc > 0))
    else:
        has_room = soc < simulation.world.scalars["full"]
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
