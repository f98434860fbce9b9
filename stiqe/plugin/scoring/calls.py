"""Calling an estimator's own code as it declares: with arrays or tensors, and in its order of arguments."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from types import FunctionType
from typing import Any

from stiqe.errors import StiqeError, describe
from stiqe.plugin.declarations.callables import device_of, is_class, is_metric, is_module, takes_pair
from stiqe.plugin.declarations.estimator_declaration import EstimatorDeclaration
from stiqe.plugin.pixels import Pixels
from stiqe.plugin.scoring.networks import loaded

# What PyTorch's errors say when it is given the wrong input, and the declaration that mends each.
ARRAY_REMEDIES = {
    r"Tensor.*ndarray|ndarray.*Tensor|ndarray' object has no attribute '(to|float|dim|abs|pow|square|device)'"
    r"|'int' object is not callable": 'It was given NumPy arrays. If it takes tensors, declare inputs="torch".',
}
TENSOR_REMEDIES = {
    r"to have 1 channels": 'It was given three channels. Declare color="luma" to give it one.',
    r"to have 3 channels": 'It was given one channel. Declare color="rgb" to give it three.',
    r"same device|weight type \(torch\.\w+\.": "Add :device= with the device that holds its weights.",
    r"Kernel size can't be greater|[Oo]utput size is too small|Padding size should be less": (
        "The image is too small for it. Declare min_size, the fewest pixels that a side may have."
    ),
}


class ArrayCalls:
    """An estimator's functions with their options bound. A class is built, and a network loaded, once in a process."""

    remedies = ARRAY_REMEDIES

    def __init__(self, estimator: EstimatorDeclaration) -> None:
        self.estimator = estimator
        self.function: Any = estimator.function
        self._arguments = estimator.arguments(self.function)
        if is_class(self.function):
            self.function, self._arguments = loaded(self.function, self._arguments), {}
        self.is_metric = is_metric(self.function)

    def prepare(self, reference: Any) -> Any:
        """What stands for a reference, an array or a tensor, in each call."""
        prepare = self.estimator.prepare
        return prepare(reference, **self._prepare_arguments) if prepare else reference

    @cached_property
    def _prepare_arguments(self) -> dict[str, Any]:
        return self.estimator.arguments(self.estimator.prepare) if self.estimator.prepare else {}

    def reference(self, plane: Pixels) -> Any:
        """The first argument of ``score`` for this reference."""
        return self.prepare(plane)

    def score(self, *inputs: Any) -> Any:
        """The result for a reference, if it takes one, and then an image or a stack of images."""
        try:
            return self._score(*inputs)
        except Exception as error:
            for pattern, remedy in self.remedies.items():
                if re.search(pattern, str(error), re.DOTALL):
                    error.add_note(remedy)
            raise

    def quality_map(self, function: Callable[..., Any], *inputs: Any) -> Any:
        return function(*self._ordered(inputs), **self.estimator.arguments(function))

    def _score(self, *inputs: Any) -> Any:
        return self(*inputs)

    def __call__(self, *inputs: Any) -> Any:
        """Call the estimator's code with a prepared reference, if it takes one, and an image."""
        if self.is_metric:
            return self.accumulate([inputs])
        return self.function(*self._ordered(inputs), **self._arguments)

    def accumulate(self, batches: Sequence[Sequence[Any]]) -> Any:
        """What a metric computes after it is reset and then updated with each batch."""
        self.function.reset()
        for inputs in batches:
            self.function.update(*self._ordered(inputs), **self._arguments)
        return self.function.compute()

    def _ordered(self, inputs: Sequence[Any]) -> tuple[Any, ...]:
        ordered = tuple(reversed(inputs) if self.estimator.image_first else inputs)
        return (ordered,) if self.is_metric and takes_pair(self.function) else ordered


class TensorCalls(ArrayCalls):
    """The same for ``inputs="torch"``. Each call gets tensors of its own, so writing to them changes no other score."""

    remedies = TENSOR_REMEDIES

    def __init__(self, estimator: EstimatorDeclaration) -> None:
        self.device = estimator.device or device_of(estimator.function) or "cpu"
        _check_device(self.device)
        super().__init__(estimator)
        if estimator.device and is_module(self.function):
            self.function.to(self.device)

    def tensor(self, images: Pixels) -> Any:
        """N×C×H×W float32 on the declared range, from N×H×W or N×H×W×3 on the scale of 0 to 255."""
        import torch

        black, white = self.estimator.input_range
        planes = images[:, None] if images.ndim == 3 else images.transpose(0, 3, 1, 2)
        values = torch.from_numpy(planes.astype("float32", order="C")).to(self.device)
        return values.div_(255 / (white - black)).add_(black)

    def reference(self, plane: Pixels) -> Any:
        import torch

        with torch.no_grad():
            return self.prepare(self._clipped(plane[None])) if self.estimator.prepare else plane

    def _score(self, *inputs: Any) -> list[float]:
        import torch

        images = inputs[-1]
        with torch.no_grad():
            scores = numbers(without_extras(self(*self._tensors(*inputs))), len(images))
        if len(scores) < len(images):  # it gave their mean or sum
            return [self._score(*inputs[:-1], image[None])[0] for image in images]
        return scores

    def quality_map(self, function: Callable[..., Any], *inputs: Any) -> Any:
        found = super().quality_map(function, *self._tensors(*inputs[:-1], inputs[-1][None]))
        return found.detach().squeeze().cpu().numpy()

    def differentiable(self, *inputs: Any) -> Any:
        """The result with its graph. The metrics of torchmetrics keep that only when they are called."""
        if not (self.is_metric and is_module(self.function) and hasattr(self.function, "is_differentiable")):
            return self(*inputs)
        self.function.reset()
        return self.function(*self._ordered(inputs), **self._arguments)

    def _tensors(self, *inputs: Any) -> list[Any]:
        """A reference that is not prepared is repeated for each image."""
        *references, images = inputs
        if not self.estimator.prepare:
            references = [self._clipped(each[None].repeat(len(images), axis=0)) for each in references]
        return [*references, self._clipped(images)]

    def _clipped(self, images: Pixels) -> Any:
        """A deep image may go beyond black and white, which many estimators refuse."""
        return self.tensor(images).clamp_(*self.estimator.input_range)


def bound(estimator: EstimatorDeclaration) -> ArrayCalls:
    if estimator.inputs == "torch":
        return TensorCalls(estimator)
    is_plain = isinstance(estimator.function, FunctionType) and not estimator.load
    return _plain_calls(estimator) if is_plain else ArrayCalls(estimator)


# Binding the options takes longer than a quick estimator. These calls hold no network, and so may be kept.
_plain_calls = lru_cache(maxsize=16)(ArrayCalls)


def without_extras(result: Any) -> Any:
    """Many PyTorch losses return a tuple of the score and then its terms, a map or values to log."""
    return result[0] if isinstance(result, tuple) and result else result


def numbers(result: Any, images: int) -> list[float]:
    """The scores in a result for so many images: one for each, or one for all. Raises TypeError for anything else."""
    values = result.reshape(-1) if hasattr(result, "reshape") else result
    if isinstance(values, int | float):
        return [float(values)]
    if hasattr(values, "tolist") and len(values) not in (1, images):
        raise TypeError(
            f"The estimator returned {'×'.join(map(str, result.shape))} values for {images} image(s)."
            " Return one score for each image, as .mean(dim=(1, 2, 3)) does, or their mean."
        )
    try:
        if isinstance(values, str | bytes | dict) or len(values) not in (1, images):
            raise TypeError
        return [float(each) for each in (values.tolist() if hasattr(values, "tolist") else values)]
    except (TypeError, ValueError, RuntimeError):
        raise TypeError(
            f"The estimator returned {type(result).__name__}. Return only the score of each image, or their mean."
        ) from None


def _check_device(device: str) -> None:
    try:
        import torch
    except ImportError:
        raise StiqeError('inputs="torch" needs PyTorch. Install it: pip install torch') from None
    try:
        torch.empty(0, device=device)
    except Exception as error:
        raise StiqeError(
            f"PyTorch cannot use the device {device!r} here ({describe(error).split('. ')[0][:60]})."
            " Add :device=cpu, or name a device that this machine has."
        ) from None
