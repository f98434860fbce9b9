"""Declaring, on the command line, what a decorator would: for plain functions, programs and MATLAB code."""

import logging
import re
from collections.abc import Callable, Mapping
from typing import Any, get_args

import numpy as np

from stiqe.errors import StiqeError
from stiqe.plugin import Estimator, Impairment
from stiqe.plugin.declarations.estimator_declaration import Depth
from stiqe.plugin.options import parameters, takes_any

ESTIMATOR_KEYS = ("kind", "better", "color", "depth", "range", "min_size", "version", "implements")
LEVELS = 50

logger = logging.getLogger(__name__)


def declaring_keys(estimator: Estimator, given: Mapping[str, Any]) -> set[str]:
    """Those of the given options that are declarations, and not the estimator's own."""
    keys = set(ESTIMATOR_KEYS).intersection(given) - set(estimator.known_options)
    if takes_any(estimator.function) and given.get("depth") not in get_args(Depth):
        keys.discard("depth")  # such as a network's, which ``**options`` takes
    return keys


def declared_fields(spec: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of an Estimator, from options such as ``better=lower`` and ``range=0..1``."""
    fields = dict(given)
    try:
        if "range" in given:
            fields["range"] = _numbers(given["range"])
        if "min_size" in given:
            fields["min_size"] = int(given["min_size"])
    except ValueError:
        raise StiqeError(f"{spec}: write range and min_size like range=0..1:min_size=16.") from None
    return fields


def plain_estimator(name: str, function: Callable[..., Any], given: Mapping[str, Any]) -> Estimator:
    """An undecorated function. With one required argument, it needs no reference."""
    required = [
        parameter
        for parameter in parameters(function).values()
        if parameter.default is parameter.empty and parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
    ]
    if "better" not in given:
        logger.warning(
            "Taking higher scores of %s as better. Add :better=higher or :better=lower to say.", name
        )
    return Estimator(name, function, "no-reference" if len(required) == 1 else "full-reference", "higher")


def plain_impairment(name: str, function: Callable[..., Any]) -> Impairment:
    """An undecorated function, whose value is the level unless a ladder is given."""
    return Impairment(name, function, tuple(range(1, LEVELS + 1)), "level")


def ladder_values(spec: str, ladder: Any) -> tuple[float, ...]:
    """``1..9`` is 50 even steps from 1 to 9; ``1+2+9`` is those three values."""
    try:
        values = _numbers(ladder)
        return tuple(np.linspace(values[0], values[-1], LEVELS).tolist()) if ".." in str(ladder) else values
    except ValueError:
        raise StiqeError(f"{spec}: write the ladder like ladder=1..9 or ladder=1+2+9.") from None


def _numbers(given: Any) -> tuple[float, ...]:
    if not isinstance(given, str):
        return tuple(given)
    return tuple(int(part) if part.isdigit() else float(part) for part in re.split(r"\.\.|[+,]", given))
