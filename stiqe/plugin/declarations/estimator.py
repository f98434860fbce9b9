"""Declaring an estimator."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from stiqe.plugin.declarations.callables import is_tensor
from stiqe.plugin.declarations.estimator_declaration import (
    TORCH_DEFAULTS,
    Better,
    Color,
    Depth,
    EstimatorDeclaration,
    Inputs,
    Kind,
)
from stiqe.plugin.pixels import frozen
from stiqe.plugin.scoring.calls import TensorCalls
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.plugin.sharing import sharing

if TYPE_CHECKING:
    from stiqe.plugin.model import ModelSource


class Estimator(EstimatorDeclaration):
    """A declared estimator, which can be called to score."""

    def __call__(self, /, *images: NDArray[Any], **options: Any) -> Any:
        """Score ``(reference, image)``, or ``(image)`` alone if no reference is needed.

        With ``inputs="torch"``, tensors are passed to its code in the order given, so it still serves as a loss.
        """
        self.check_count(len(images))
        if self.inputs == "torch" and is_tensor(images[-1]):
            calls = TensorCalls(self.configure(**options))
            *references, image = images[::-1] if self.image_first else images
            return calls.differentiable(*map(calls.prepare, references), image)
        with sharing():
            return Scorer(self.configure(**options), frozen(images[0]))(frozen(images[-1]))


def estimator(
    name: str,
    *,
    kind: Kind,
    better: Better,
    color: Color | None = None,
    depth: Depth | None = None,
    joint_channels: bool = False,
    range: tuple[float, float] = (-math.inf, math.inf),
    min_size: int = 1,
    version: str = "",
    prepare: Callable[..., Any] | None = None,
    scope: tuple[str, ...] = (),
    reductions: tuple[int, ...] = (),
    models: "ModelSource | None" = None,
    declare: Callable[..., Mapping[str, Any]] | None = None,
    quality_map: Callable[..., NDArray[Any]] | None = None,
    load: Callable[..., Any] | None = None,
    batch: int = 0,
    device: str = "",
    implements: str = "",
    inputs: Inputs = "numpy",
    input_range: tuple[float, float] = (0, 1),
    image_first: bool = False,
) -> Callable[[Any], Estimator]:
    """Declare a function of ``(reference, image)``, or of ``(image)``, as an estimator.

    The function's keyword parameters are its options. ``prepare``, ``load`` and the other functions below are
    given those options that they name.

    In place of a function, it takes a ``torch.nn.Module``, an object with ``update``, ``compute`` and ``reset``, or a
    class of either, which is built from the options.

    Args:
        name: What users write after ``-e``.
        kind: ``full-reference``, ``no-reference`` or ``comparison`` (the reference is its base image).
        better: Whether ``higher`` or ``lower`` scores mean better quality.
        color: Images arrive as read-only arrays: H×W for ``luma`` (the default), H×W×3 for ``rgb``.
        depth: ``uint8`` (the default) rounds and clips deep images. ``float`` gives float32 from 0 to 255, with deep
            images neither rounded nor clipped. ``any`` gives uint8 if both images have 8 bits, and else float32.
        joint_channels: With ``:channels=rgb``, a luma estimator is given H×W×3 once, and not each channel in turn.
        range: The lowest and the highest possible score.
        min_size: The fewest pixels that a side of the reference may have.
        version: Change it to have stored scores recomputed when something outside the code has changed.
        prepare: Runs once for a reference. Its result is passed to the function in place of the reference.
        scope: The impairments that the estimator is meant for, if not all.
        reductions: Factors by which an image may be smaller than its reference, with its sides rounded either way.
        models: Where its trained models come from. The chosen one is passed as ``model``.
        declare: Returns those of the arguments above that depend on options; raises ValueError for bad ones.
        quality_map: Takes what the function takes, and returns an array of local scores.
        load: Fetches and loads a network, once in each process. Its result is passed as ``network``.
        batch: The most images that it takes in one call. It is then given the images of one reference stacked along
            a first axis, and returns a score for each.
        device: Where it runs unless the user adds ``:device=``, such as ``cpu``. It is passed as ``device``.
        implements: The method whose scores it should give, written as after ``-e``, such as ``ssim``. The
            ``conformance`` test compares the two, and holds it to each option that is written out.
        inputs: With ``torch``, images arrive as N×3×H×W float32 tensors, or N×1×H×W with ``color="luma"``, and deep
            images are not rounded. It returns N scores, or their mean or sum, alone or first in a tuple.
        input_range: The values of black and white in those tensors.
        image_first: It is called as ``(image, reference)``, as PyTorch's losses are.

    Examples:
        >>> import numpy as np, stiqe
        >>> @stiqe.estimator("mae", kind="full-reference", better="lower")
        ... def mae(reference, image):
        ...     return abs(reference.astype(float) - image).mean()
        >>> stiqe.score(mae, np.zeros((8, 8), np.uint8), np.full((8, 8), 3, np.uint8))
        3.0
    """

    defaults: Mapping[str, Any] = TORCH_DEFAULTS if inputs == "torch" else {"color": "luma", "depth": "uint8"}

    def decorate(function: Any) -> Estimator:
        return Estimator(
            name,
            function,
            kind=kind,
            better=better,
            color=defaults["color"] if color is None else color,
            depth=defaults["depth"] if depth is None else depth,
            joint_channels=joint_channels,
            range=range,
            min_size=min_size,
            version=str(version),
            prepare=prepare,
            scope=(scope,) if isinstance(scope, str) else tuple(scope),
            reductions=(reductions,) if isinstance(reductions, int) else tuple(reductions),
            models=models,
            declare=declare,
            quality_map=quality_map,
            load=load,
            batch=batch,
            device=device,
            implements=implements,
            inputs=inputs,
            input_range=tuple(input_range) if isinstance(input_range, list) else input_range,
            image_first=image_first,
        )

    return decorate
