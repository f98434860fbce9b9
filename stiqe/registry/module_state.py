"""What decides a PyTorch estimator's scores besides its file: weights, training mode and constructor options."""

import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType
from typing import Any

import numpy as np

from stiqe.plugin.declarations.callables import is_metric, is_module, is_tensor
from stiqe.registry.sources import is_installed

# The attributes of every nn.Module that matter. The others are hooks and flags, which differ between versions.
MODULE_STATE = ("training", "_parameters", "_buffers", "_modules")


def module_state(value: Any, seen: dict[int, Any] | None = None) -> Iterator[Any]:
    """Yield plain values for all that ``value`` holds or refers to, and each of the user's functions among that."""
    seen = {} if seen is None else seen
    if value is None or isinstance(value, int | float | str | bytes):
        yield value
    elif id(value) not in seen:
        seen[id(value)] = value
        yield type(value).__qualname__
        if is_tensor(value) or isinstance(value, np.ndarray | np.generic):
            yield _digest(value)
        elif inspect.isfunction(value) and _is_users(value):
            yield value
        for part in _parts(value):
            yield from module_state(part, seen)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [part for item in value.items() for part in item]
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__self__, value.__func__]
    if inspect.isfunction(value):
        return [value.__qualname__, *_referred_to(value)] if _is_users(value) else [value.__qualname__]
    if isinstance(value, type):
        own = (each for base in value.__mro__ if _is_users(base) for each in vars(base).items())
        return [each for name, each in own if inspect.isfunction(each) or not name.startswith("_")]
    if is_module(value) or is_metric(value) or _is_users(type(value)):
        return [type(value), _attributes(value)]
    return []


def _attributes(value: Any) -> dict[str, Any]:
    ignored = set(vars(sys.modules["torch"].nn.Module())).difference(MODULE_STATE) if is_module(value) else ()
    found = {name: each for name, each in getattr(value, "__dict__", {}).items() if name not in ignored}
    return found | dict(value.state_dict()) if is_module(value) else found  # a scripted module has only that


def _referred_to(function: Any) -> list[Any]:
    """Its defaults, and the values of the enclosing and global variables that it names."""
    enclosed = [each.cell_contents for each in function.__closure__ or ()]
    named = [function.__globals__[name] for name in _names(function.__code__) if name in function.__globals__]
    return [function.__defaults__, function.__kwdefaults__, *enclosed, *named]


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return sorted({*code.co_names, *inner} - {"__file__", "__name__"})


def _is_users(definition: Any) -> bool:
    module = sys.modules.get(definition.__module__ or "")
    return module is None or not is_installed(module)


def _digest(values: Any) -> str:
    if is_tensor(values):
        torch = sys.modules["torch"]
        if isinstance(values, torch.nn.parameter.UninitializedTensorMixin):
            return ""
        dense = values.detach().cpu().to_dense()
        dense = dense.dequantize() if dense.is_quantized else dense.resolve_conj()
        data = dense.contiguous().reshape(-1).view(torch.uint8).numpy()
    else:
        data = values.tobytes()
    return f"{values.dtype} {tuple(values.shape)} {hashlib.sha256(data).hexdigest()}"
