"""Options are a plugin's keyword-only parameters, written ``name:option=value:option=value``."""

import inspect
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any, Literal, get_args, get_origin

from stiqe.errors import StiqeError, unknown

TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Split a spec into its name and its options. A colon that starts no option is part of a value."""
    name, *options = re.split(r":(?=[A-Za-z_][\w-]*=)", spec.strip())
    pairs = (option.split("=", 1) for option in options)
    return name, {key.replace("-", "_"): value for key, value in pairs}


def write_spec(name: str, options: Mapping[str, Any]) -> str:
    def text(value: Any) -> str:
        return "+".join(map(text, value)) if isinstance(value, tuple | list) else str(value)

    return "".join([name, *(f":{key}={text(value)}" for key, value in options.items())])


def declared(
    *functions: Callable[..., Any] | None, skip: Collection[str] = ()
) -> dict[str, inspect.Parameter]:
    """The options of these functions: their parameters that are keyword-only or have a default.

    Where several have one option, a single default serves them all.
    """
    options: dict[str, inspect.Parameter] = {}
    for function in filter(None, functions):
        for name, parameter in parameters(function).items():
            required = parameter.kind is parameter.KEYWORD_ONLY and name not in options
            if name not in skip and (required or parameter.default is not parameter.empty):
                options[name] = parameter
    return options


_signature = lru_cache(maxsize=256)(inspect.signature)  # which can take longer than a score


def parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return (_signature if inspect.isfunction(function) else inspect.signature)(function).parameters
    except ValueError:  # compiled functions have no signature
        return {}


def takes_any(function: Callable[..., Any]) -> bool:
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters(function).values())


def accepted(function: Callable[..., Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the values that ``function`` has a parameter for."""
    names = parameters(function)
    return dict(values) if takes_any(function) else {key: values[key] for key in values if key in names}


def check_known(owner: str, given: Iterable[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            raise unknown(f"{owner} option", key, known)


def convert(
    owner: str, given: Mapping[str, Any], known: Mapping[str, inspect.Parameter], *, open_ended: bool = False
) -> dict[str, Any]:
    """Check options against those declared, and turn text into the type of each one's default."""
    if not open_ended:
        check_known(owner, given, known)
    converted = {}
    for key, value in given.items():
        default, annotation = (known[key].default, known[key].annotation) if key in known else (None, None)
        try:
            converted[key] = _like(default, value)
        except (KeyError, ValueError):
            raise StiqeError(f"{owner}: {key}={value} is not valid. Give a value like {default!r}.") from None
        if get_origin(annotation) is Literal and converted[key] not in get_args(annotation):
            raise unknown(f"{owner} {key}", str(value), map(str, get_args(annotation)))
    return converted


def _like(default: Any, value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_like(None, item) for item in value)
    if not isinstance(value, str) or isinstance(default, str):
        return value
    if isinstance(default, bool):
        return TRUTH[value.lower()]
    if isinstance(default, tuple):
        return tuple(
            _like(default[0] if default else None, item) for item in re.split(r"[+, ]+", value.strip())
        )
    guess = _guess(value)
    if isinstance(default, int | float) and isinstance(guess, str | bool):
        raise ValueError(value)
    return float(guess) if isinstance(default, float) else guess


def _guess(text: str) -> int | float | bool | str:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)
