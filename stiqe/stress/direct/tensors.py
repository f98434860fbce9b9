"""Running a PyTorch estimator in evaluation mode, and taking its gradient."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from stiqe.errors import describe
from stiqe.plugin import Estimator
from stiqe.plugin.declarations.callables import is_module, is_tensor
from stiqe.plugin.pixels import Pixels
from stiqe.plugin.scoring.calls import TensorCalls, numbers, without_extras
from stiqe.stress.direct.images import in_channels

# What PyTorch raises for code that was never meant to be differentiated.
NO_DERIVATIVE = re.compile(
    r"Can't call numpy\(\) on Tensor that requires grad|derivative for .* is not implemented"
)


class Gradient(NamedTuple):
    score: float
    values: Pixels | None = None  # of the score with respect to each pixel of the image, in the image's shape
    has_graph: bool = True  # whether the score has a gradient with respect to anything
    failure: str = ""  # what was raised only because a gradient was asked for


@contextmanager
def evaluation_mode(calls: TensorCalls) -> Iterator[list[Any]]:
    """Put each module that runs in the block in evaluation mode, until it ends. Yields those that were not.

    A hook on all modules also finds those that a plain function calls.
    """
    import torch

    switched = []

    def switch(module: Any, _: object = None) -> None:
        for each in module.modules():
            if each.training:
                each.training = False
                switched.append(each)

    if is_module(calls.function):
        switch(calls.function)
    hook = torch.nn.modules.module.register_module_forward_pre_hook(switch)
    try:
        yield switched
    finally:
        hook.remove()
        for each in switched:
            each.training = True


def as_tensors(calls: TensorCalls, *images: Pixels) -> list[Any]:
    """Return a batch of one for each image. Values beyond black and white are kept."""
    return [calls.tensor(in_channels(calls.estimator, image)[None]) for image in images]


def forward(calls: TensorCalls, reference: Any, image: Any) -> Any:
    """Return the estimator's result for copies of the tensors. In training, too, the image is no leaf of the graph."""
    references = [] if calls.estimator.kind == "no-reference" else [calls.prepare(reference.clone())]
    with evaluation_mode(calls):
        return without_extras(calls.differentiable(*references, image.clone()))


def gradient(estimator: Estimator, reference: Pixels, image: Pixels) -> Gradient:
    """Return the score and its gradient. It raises only what the estimator also raises without a gradient."""
    import torch

    calls = TensorCalls(estimator)
    target, leaf = as_tensors(calls, reference, image)
    try:
        result = forward(calls, target, leaf.requires_grad_())
    except Exception as error:
        with torch.no_grad():
            (score,) = numbers(forward(calls, target, leaf.detach()), 1)
        return _failed(score, error)
    (score,) = numbers(result, 1)
    if not (is_tensor(result) and result.requires_grad):
        return Gradient(score, has_graph=False)
    if math.isinf(score):
        return Gradient(score)
    try:
        (values,) = torch.autograd.grad(result.sum(), leaf, allow_unused=True)
    except Exception as error:
        return _failed(score, error)
    return Gradient(score, None if values is None else np.moveaxis(values[0].cpu().numpy(), 0, -1).squeeze())


def _failed(score: float, error: Exception) -> Gradient:
    return Gradient(score, has_graph=not NO_DERIVATIVE.search(str(error)), failure=describe(error))


def improving_sign(estimator: Estimator) -> int:
    """Return 1 if a higher result of its own code is better, and else -1. A ``score_scale`` may reverse that."""
    better = estimator.conventions.scaled_declarations({"better": estimator.better})["better"]
    return 1 if better == "higher" else -1
