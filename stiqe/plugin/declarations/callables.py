"""What may compute an estimator's score: a function, a PyTorch module, a metric, or a class of either.

A metric is an object with ``update``, ``compute`` and ``reset``, as torchmetrics and Ignite define them. PyTorch is
never imported here.
"""

import inspect
from collections.abc import Callable
from typing import Any

from stiqe.plugin.options import parameters


def is_module(value: Any) -> bool:
    """Whether it is a ``torch.nn.Module``, or a class of them."""
    return _derives_from(value, "torch.nn.modules.module.Module")


def is_tensor(value: Any) -> bool:
    return not isinstance(value, type) and _derives_from(value, "torch.Tensor")


def is_metric(value: Any) -> bool:
    """The lookup is static, because Ignite's metrics make up any attribute that they are asked for."""
    return all(inspect.getattr_static(value, name, None) for name in ("update", "compute", "reset"))


def is_class(value: Any) -> bool:
    """Whether it is a class whose instances give scores, which must be built first."""
    return isinstance(value, type) and (
        is_metric(value) or any("__call__" in vars(base) for base in value.__mro__)
    )


def option_taker(function: Any) -> Callable[..., Any]:
    """The callable whose parameters are the options. For a class, that is its constructor."""
    return function if is_class(function) else _scoring_method(function)


def positional(function: Any) -> list[inspect.Parameter]:
    """The positional parameters of the call that is given the images."""
    found = parameters(_scoring_method(function)).values()
    return [each for each in found if each.kind <= each.POSITIONAL_OR_KEYWORD][is_class(function) :]


def takes_pair(function: Any) -> bool:
    """Whether it takes both images as one argument, as ``update(output)`` does in Ignite."""
    return is_metric(function) and [each.name for each in positional(function)] == ["output"]


def device_of(function: Any) -> str:
    """The device that holds a module's weights, or an empty name if it has none."""
    if is_class(function) or not is_module(function):
        return ""
    return next((str(each.device) for each in (*function.parameters(), *function.buffers())), "")


def _scoring_method(function: Any) -> Any:
    if is_metric(function):
        return function.update
    if is_module(function):
        return function.forward
    return function.__call__ if is_class(function) else function


def _derives_from(value: Any, name: str) -> bool:
    bases = (value if isinstance(value, type) else type(value)).__mro__
    return any(f"{base.__module__}.{base.__name__}" == name for base in bases)
