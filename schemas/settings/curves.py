"""Checks of a claim size curve that is given by its parameters, and of an index of costs."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field, PositiveFloat

from schemas.words import listed

_SHAPE_AND_SCALE = ("shape", "scale")
_PARAMETERS: dict[str, list[tuple[str, ...]]] = {
    "lognormal": [("mu", "sigma"), ("mean", "cv")],
    "gamma": [_SHAPE_AND_SCALE],
    "weibull": [_SHAPE_AND_SCALE],
    "pareto": [_SHAPE_AND_SCALE],
    "burr": [(*_SHAPE_AND_SCALE, "power")],
}
# Weights that are printed to three decimals may miss 1 by this much.
_WEIGHTS_ROUNDING = 0.005


def require_parameters(family: str | None, parameters: Mapping[str, float]) -> None:
    """Refuse parameters that are not those of the family."""
    if family is None:
        raise ValueError("parameters need their family")
    numbers = range(1, max(len(parameters) // 2, 1) + 1)
    forms = _PARAMETERS.get(family) or [tuple(f"{name}_{n}" for n in numbers for name in ("mean", "weight"))]
    if not any(parameters.keys() == set(form) for form in forms):
        raise ValueError(f"the parameters of {family} are {'; or '.join(listed(form) for form in forms)}")
    if wrong := [name for name, value in parameters.items() if name != "mu" and not value > 0]:
        raise ValueError(f"the parameter {wrong[0]} must be above 0")
    weights = [value for name, value in parameters.items() if re.fullmatch(r"weight_\d+", name)]
    if weights and abs(sum(weights) - 1) > _WEIGHTS_ROUNDING:
        raise ValueError(f"the weights add up to {sum(weights):g}, not 1")


def _is_one_series(index: dict[int, float]) -> dict[int, float]:
    if len(index) < 2:
        raise ValueError("an index needs at least two years")
    for (earlier, low), (later, high) in pairwise(sorted(index.items())):
        if not 0.5 <= (high / low) ** (1 / (later - earlier)) <= 2:
            raise ValueError(f"it goes from {low:g} in {earlier} to {high:g} in {later}; put all its years on one base")
    return index


CostIndex = Annotated[dict[Annotated[int, Field(ge=1800, le=2200)], PositiveFloat], AfterValidator(_is_one_series)]
