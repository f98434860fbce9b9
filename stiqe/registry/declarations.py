"""Declaring, on the command line, what a decorator would: for plain functions, programs and MATLAB code."""

import logging
import re
from collections.abc import Callable, Mapping
from typing import Any, get_args

import numpy as np

from stiqe.errors import StiqeError
from stiqe.plugin import Estimator, Impairment
from stiqe.plugin.declarations.callables import is_metric, is_module, positional, takes_pair
from stiqe.plugin.declarations.estimator_declaration import TORCH_DEFAULTS, Depth, Inputs
from stiqe.plugin.options import TRUTH

ESTIMATOR_KEYS = ("kind", "better", "color", "depth", "range", "min_size", "version", "implements")
TENSOR_KEYS = ("inputs", "input_range", "image_first")
LEVELS = 50

logger = logging.getLogger(__name__)


def declaring_keys(estimator: Estimator, given: Mapping[str, Any]) -> set[str]:
    """Those of the given options that are declarations, and not the estimator's own."""
    keys = {*ESTIMATOR_KEYS, *TENSOR_KEYS}.intersection(given) - set(estimator.known_options)
    if estimator.takes_any_option and given.get("depth") not in get_args(Depth):
        keys.discard("depth")  # such as a network's, which ``**options`` takes
    if (
        estimator.takes_any_option
        and estimator.inputs != "torch"
        and given.get("inputs") not in get_args(Inputs)
    ):
        keys -= set(TENSOR_KEYS)
    return keys


def declared_fields(estimator: Estimator, given: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of an Estimator, from options such as ``better=lower`` and ``range=0..1``."""
    becomes_torch = given.get("inputs") == "torch" and estimator.inputs != "torch"
    fields = {**(TORCH_DEFAULTS if becomes_torch else {}), **given}
    try:
        for key in {"range", "input_range"}.intersection(given):
            fields[key] = _numbers(given[key])
        if "image_first" in given:
            fields["image_first"] = TRUTH[str(given["image_first"]).lower()]
        if "min_size" in given:
            fields["min_size"] = int(given["min_size"])
    except (KeyError, TypeError, ValueError):
        raise StiqeError(
            f"{estimator.name}: write range and min_size like range=0..1:min_size=16,"
            " and the declarations of tensors like input_range=-1..1:image_first=true."
        ) from None
    return fields


def plain_estimator(name: str, function: Callable[..., Any], given: Mapping[str, Any]) -> Estimator:
    """An undecorated function, module, metric or class. With one required argument, it needs no reference."""
    required = [each for each in positional(function) if each.default is each.empty]
    blind = len(required) == 1 and not takes_pair(function)
    if "better" not in given:
        logger.warning(
            "Taking higher scores of %s as better. Add :better=higher or :better=lower to say.", name
        )
    return Estimator(name, function, "no-reference" if blind else "full-reference", "higher")


def check_declared(spec: Any, kind: type) -> None:
    """Raise StiqeError for anything but a name or a plugin of this kind."""
    if isinstance(spec, str | kind):
        return
    if kind is Estimator and (is_module(spec) or is_metric(spec)):
        name = (spec if isinstance(spec, type) else type(spec)).__name__
        raise StiqeError(
            f"{name} is not declared as an estimator. Declare it, with its own direction and order of arguments:\n"
            'stiqe.estimator("mine", kind="full-reference", better="lower", inputs="torch", image_first=True)(module)'
        )
    what = kind.__name__.lower()
    raise StiqeError(f"{spec!r} is not an {what}. Give a name, or a function decorated with @stiqe.{what}.")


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
