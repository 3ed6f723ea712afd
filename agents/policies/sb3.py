"""What a stable-baselines3 model tells of how it was trained. This needs no torch itself."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from ev_gym import InputError
from ev_gym.toolkit import AnyActionMap, DecodedBox, Settings, Shapes

ADAPTER = "ev_agents.as_controller(model, *wrappers)"
LOST_NORMALISER = (
    "The model was trained on normalised observations, and their statistics are not part of it. "
    'Write a policy file with ev_agents.save_policy(model, path, normaliser="vecnormalize.pkl"), '
    f"or give the normaliser to {ADAPTER}."
)
OWN_WRAPPER = f"The model was trained in a wrapper that it does not record. Use {ADAPTER}."


class _Action(Settings):
    action: AnyActionMap


def parse_action_map(settings: Mapping[str, Any]) -> AnyActionMap:
    return _Action.parse({"action": settings}, "The policy").action


def action_map_of(space: Any) -> AnyActionMap | None:
    """The action wrapper that `space` belongs to, if it names one."""
    return parse_action_map(space.action) if isinstance(space, DecodedBox) else None


def shapes_trained_on(model: Any, offered: Shapes) -> Shapes:
    """`offered`, without the entries that the model's spaces show it did not have."""
    actions, short = model.action_space, Shapes(offered.n_bins)
    if isinstance(actions, DecodedBox):
        return offered.common(Shapes(offered.n_bins, actions.lockout, actions.curtailment))
    size = math.prod(model.observation_space.shape or ())  # frames may be stacked
    if size % short.observation_size == 0 and size % offered.observation_size:
        return short
    return offered._replace(curtailment=False) if actions.shape == (short.action_size,) else offered


def was_transformed(model: Any) -> bool:
    """Whether the last observations of its training, which a model keeps, lay outside its space."""
    original = model._last_original_obs  # as it was before any VecNormalize
    return _is_outside(model._last_obs if original is None else original, model.observation_space)


def was_normalised(model: Any) -> bool | None:
    """Judged by those same observations. None where they cannot tell."""
    space = model.observation_space
    if not isinstance(space, Box) or not space.is_bounded("below") or was_transformed(model):
        return None
    if model._last_obs is not None:
        return _is_outside(model._last_obs, space)  # some share is always below its mean
    # Loading with an environment drops those. Off policy, the original is kept in any case.
    if not model.num_timesteps or hasattr(model, "replay_buffer"):
        return None
    return model._last_original_obs is not None


def check_fit(model: Any, layers: Sequence[Any]) -> None:
    """Refuse wrappers, given from the outermost, that cannot be those which `model` trained in."""
    env = layers[0]
    for part in ("observation", "action"):
        theirs, ours = getattr(model, f"{part}_space"), getattr(env, f"{part}_space")
        if theirs != ours and not (
            part == "action" and action_map_of(theirs) and action_map_of(ours)
        ):
            raise InputError(
                f"The model's {part} space has {_difference(theirs, ours)}. Match the scenario's "
                "task, n_bins, model and min_charge_kw, or give every wrapper that it was "
                f"trained in to {ADAPTER}."
            )
    trained, given = action_map_of(model.action_space), action_map_of(env.action_space)
    if trained and trained != given:
        raise InputError(
            f"The model was trained in the action wrapper {trained.model_dump()}, not in "
            f"{given.model_dump() if given else 'none'}. Give it that one."
        )
    normalisers = [layer for layer in layers if "norm_obs" in vars(layer)]
    check_normaliser(model, normalisers[0] if normalisers else None)


def check_normaliser(model: Any, normaliser: Any) -> None:
    normalised = was_normalised(model)
    if normalised and normaliser is None:
        raise InputError(LOST_NORMALISER)
    if normaliser is None or normalised in (None, normaliser.norm_obs):
        return
    if not normalised:
        raise InputError("The model was trained on plain observations. Leave the normaliser out.")
    if model._last_obs is not None:  # or else it may have been the rewards alone
        raise InputError(LOST_NORMALISER)


def _is_outside(observations: Any, space: Any) -> bool:
    if not isinstance(space, Box) or np.shape(observations)[1:] != space.shape:
        return False  # there are none, or frames were stacked after them
    return not np.allclose(observations, np.clip(observations, space.low, space.high), atol=1e-3)


def _difference(theirs: Any, ours: Any) -> str:
    if theirs.shape == ours.shape:
        return "other bounds than the environment's"
    return f"the shape {theirs.shape}, and the environment's has {ours.shape}"
