"""Comparing a gradient with finite differences in double precision. This runs in the estimator's process."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from stiqe.plugin import Estimator
from stiqe.plugin.declarations.callables import is_tensor
from stiqe.plugin.pixels import Pixels
from stiqe.plugin.scoring.calls import TensorCalls, numbers
from stiqe.stress.direct.tensors import as_tensors, forward

STEPS = (1e-7, 1e-8)  # as shares of the range from black to white
TOLERANCE = 0.01
PATCHES = 8  # on a side of the image, in the direction that changes whole patches


class Slope(NamedTuple):
    """The rate at which the score changes in one direction."""

    direction: str
    by_gradient: float
    by_differences: list[float]  # forward and backward, at each of the steps
    typical: float  # the size of the slope in a random direction, by the gradient

    @property
    def error(self) -> float:
        """The gradient's relative distance from the differences, less their own disagreement.

        At a kink the forward and the backward difference disagree, and any value between them is a valid gradient.
        They also disagree where the score is noisy or jumps, and then prove nothing.
        """
        low, high = min(self.by_differences), max(self.by_differences)
        beyond = max(low - self.by_gradient, self.by_gradient - high) - (high - low)
        size = max(abs(low), abs(high), abs(self.by_gradient), self.typical)
        return beyond / size if beyond > 0 else 0


def slopes(estimator: Estimator, reference: Pixels, image: Pixels) -> list[Slope]:
    import torch

    calls = TensorCalls(estimator)
    target, start = as_tensors(calls, reference, image)

    def result(point: Any) -> Any:
        torch.manual_seed(0)  # a loss that draws random patches or projections then draws the same
        if point.dtype == torch.float32:
            return forward(calls, target, point)
        with _double_precision():
            return forward(calls, target.double(), point)

    def gradient(point: Any) -> Any:
        leaf = point.clone().requires_grad_()
        return torch.autograd.grad(result(leaf).sum(), leaf)[0].double()

    values, start = gradient(start), start.double()
    with suppress(RuntimeError):  # a hand-written backward pass may take only single precision
        values = gradient(start)
    black, white = estimator.input_range
    found = []
    with torch.no_grad():
        (middle,) = numbers(result(start), 1)
        for name, direction in _directions(target, start).items():
            unit = direction / direction.square().mean().sqrt() * (white - black)
            steps = [sign * step for step in STEPS for sign in (1, -1)]
            differences = [(numbers(result(start + step * unit), 1)[0] - middle) / step for step in steps]
            found.append(
                Slope(name, float((values * unit).sum()), differences, float(values.norm()) * (white - black))
            )
    return found


def _directions(reference: Any, image: Any) -> dict[str, Any]:
    import torch

    random = torch.Generator().manual_seed(0)
    noise = torch.randn(image.shape, generator=random).to(image)
    patches = torch.nn.functional.interpolate(noise[..., :PATCHES, :PATCHES], image.shape[2:])
    return {
        "towards the clean photo": reference - image,
        "towards a brighter image": torch.ones_like(image),
        "along random patches": patches,
        "along random noise": noise,
    }


def _double_precision() -> Any:
    """A context in which every operation is done in double precision.

    ``module.double()`` would miss a function's own filters, and a call of ``float()`` would undo it.
    """
    import torch

    wider = {torch.float32: torch.float64, torch.complex64: torch.complex128}

    def widened(value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(widened, value))
        if is_tensor(value):
            return value.to(wider[value.dtype]) if value.dtype in wider else value
        return wider.get(value, value) if isinstance(value, torch.dtype) else value

    class DoublePrecision(torch.overrides.TorchFunctionMode):
        def __torch_function__(
            self, function: Callable[..., Any], _: object, arguments: Sequence[Any] = (), options: Any = None
        ) -> Any:
            function = torch.Tensor.double if function is torch.Tensor.float else function
            options = {key: widened(value) for key, value in (options or {}).items()}
            return widened(function(*widened(arguments), **options))

    return DoublePrecision()
