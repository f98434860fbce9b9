"""Giving images to an estimator's own code in each form that the test tries. This runs in the estimator's process."""

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from stiqe.plugin import Estimator
from stiqe.plugin.declarations.callables import is_metric
from stiqe.plugin.pixels import Pixels
from stiqe.plugin.scoring.calls import ArrayCalls, TensorCalls, bound, numbers, without_extras
from stiqe.stress.direct.images import in_channels
from stiqe.stress.direct.tensors import evaluation_mode

Pair: TypeAlias = tuple[Pixels, Pixels]

VIEW, COLUMNS, PLANES, CHANNELS_LAST = (
    "a view of a larger array",
    "column-major order",
    "planar channels",
    "channels_last",
)
MARGIN = 3  # of the larger array, in pixels


class Declared(NamedTuple):
    """What decides which checks apply to an estimator."""

    tensors: bool
    colour: bool
    depth: str
    is_metric: bool
    largest_batch: float
    one_reference: bool  # all images of a batch have the same reference


class Form(NamedTuple):
    """How the images are given. By default, that is as in every other test, but in evaluation mode."""

    layout: str = ""
    image_only: bool = False  # the reference keeps the usual layout
    dtype: str = ""
    autocast: bool = False
    as_left: bool = False  # modules stay in the mode that they were left in


def declared(estimator: Estimator) -> Declared:
    tensors = estimator.inputs == "torch"
    return Declared(
        tensors,
        estimator.color == "rgb",
        estimator.depth,
        is_metric(estimator.function),
        estimator.batch or (np.inf if tensors else 1),
        bool(estimator.prepare) or not tensors,
    )


def scores(estimator: Estimator, pairs: Sequence[Pair], sizes: Sequence[int], form: Form) -> list[float]:
    """Return the result for the pairs in batches of these sizes. Only a metric takes more than one batch."""
    calls = bound(estimator)
    batches = [_inputs(calls, pairs[start:end], form) for start, end in pairwise([0, *accumulate(sizes)])]
    with ExitStack() as stack:
        if isinstance(calls, TensorCalls):
            import torch

            stack.enter_context(torch.no_grad())
            if form.autocast:
                stack.enter_context(torch.autocast(torch.device(calls.device).type, torch.bfloat16))
            if not form.as_left:
                stack.enter_context(evaluation_mode(calls))
        prepared = [_prepared(calls, each) for each in batches]
        result = calls.accumulate(prepared) if calls.is_metric else calls(*prepared[0])
    return numbers(without_extras(result) if isinstance(calls, TensorCalls) else result, len(pairs))


class SideEffects(NamedTuple):
    changed: list[str]  # the inputs that it wrote to
    training: list[
        str
    ]  # the classes of the modules that ran in training mode, or of those that the mode changes


def side_effects(estimator: Estimator, pair: Pair) -> SideEffects:
    """A write counts even if it leaves these values as they are, as ``clamp_`` does."""
    import torch

    calls = TensorCalls(estimator)
    given, kept = (_inputs(calls, [pair], Form()) for _ in range(2))
    with torch.no_grad(), evaluation_mode(calls) as training:
        calls(*_prepared(calls, given))
    changed = [
        name
        for name, after, before in zip(("reference", "image")[-len(given) :], given, kept, strict=True)
        if after._version != before._version or not torch.equal(after, before)
    ]
    classes = list(dict.fromkeys(type(each).__name__ for each in training))
    return SideEffects(
        changed, [name for name in classes if re.search("Drop|BatchNorm", name)] or classes[:1]
    )


def _prepared(calls: ArrayCalls, inputs: Sequence[Any]) -> list[Any]:
    return [*map(calls.prepare, inputs[:-1]), inputs[-1]]


def _inputs(calls: ArrayCalls, pairs: Sequence[Pair], form: Form) -> list[Any]:
    """The references, unless it takes none, and the images."""
    estimator = calls.estimator
    references, images = (np.stack([in_channels(estimator, pair[side]) for pair in pairs]) for side in (0, 1))
    layouts = "" if form.image_only else form.layout, form.layout
    if isinstance(calls, TensorCalls):
        stacks = references[:1] if estimator.prepare else references, images
        given = [
            _tensor(calls, each, form.dtype, layout) for each, layout in zip(stacks, layouts, strict=True)
        ]
    else:
        dtype = form.dtype or ("float32" if estimator.depth == "float" else "uint8")
        given = [
            _array(each.astype(dtype), layout)
            for each, layout in zip((references, images), layouts, strict=True)
        ]
        given = [given[0][0], given[1] if estimator.batch else given[1][0]]
    return given[1:] if estimator.kind == "no-reference" else given


def _array(stack: Pixels, layout: str) -> Pixels:
    """The same values, read-only, in another layout. No stride is negative, as PyTorch would refuse that."""
    if layout == VIEW:
        margins = [(MARGIN, MARGIN) if axis in (1, 2) else (0, 0) for axis in range(stack.ndim)]
        stack = np.pad(stack, margins)[:, MARGIN:-MARGIN, MARGIN:-MARGIN]
    elif layout == COLUMNS:
        stack = np.asfortranarray(stack)
    elif layout == PLANES:
        stack = np.moveaxis(np.ascontiguousarray(np.moveaxis(stack, 3, 1)), 1, 3)
    stack.flags.writeable = False
    return stack


def _tensor(calls: TensorCalls, stack: Pixels, dtype: str, layout: str) -> Any:
    """Whole numbers span their type, as they do in an image file."""
    import torch

    tensor = calls.tensor(stack)
    if dtype.startswith("uint"):
        black, white = calls.estimator.input_range
        tensor = ((tensor - black) * (np.iinfo(dtype).max / (white - black))).round()
    layouts: dict[str, Callable[[Any], Any]] = {
        "": lambda each: each,
        CHANNELS_LAST: lambda each: each.contiguous(memory_format=torch.channels_last),
        VIEW: lambda each: torch.nn.functional.pad(each, [MARGIN] * 4)[..., MARGIN:-MARGIN, MARGIN:-MARGIN],
        COLUMNS: lambda each: each.mT.contiguous().mT,
    }
    return layouts[layout](tensor.to(getattr(torch, dtype)) if dtype else tensor)
