"""What a stable-baselines3 model tells of how it was trained. This needs no torch itself."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from ev_gym import InputError
from ev_gym.toolkit import DecodedBox, Decoder, Settings

ADAPTER = "ev_agents.as_controller(model, *wrappers)"
LOST_NORMALISER = (
    "The model was trained on normalised observations, and their statistics are not part of it. "
    'Write a policy file with ev_agents.save_policy(model, path, normaliser="vecnormalize.pkl"), '
    f"or give the normaliser to {ADAPTER}."
)
OWN_WRAPPER = f"The model was trained in a wrapper that it does not record. Use {ADAPTER}."


class _Action(Settings):
    action: Decoder


def parse_decoder(settings: Mapping[str, Any]) -> Decoder:
    return _Action.parse({"action": settings}, "The policy").action


def decoder_of(space: Any) -> Decoder | None:
    """The action wrapper that `space` belongs to, if it names one."""
    return parse_decoder(space.action) if isinstance(space, DecodedBox) else None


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
        if theirs != ours and not (part == "action" and decoder_of(theirs) and decoder_of(ours)):
            raise InputError(
                f"The model's {part} space has {_difference(theirs, ours)}. Match the scenario's "
                f"task and n_bins, or give every wrapper that it was trained in to {ADAPTER}."
            )
    trained, given = decoder_of(model.action_space), decoder_of(env.action_space)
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
