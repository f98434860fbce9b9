"""Finding the operation, and the line of code, at which a score or a gradient stops being finite."""

import re
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from stiqe.plugin import Estimator
from stiqe.plugin.declarations.callables import is_tensor
from stiqe.plugin.pixels import Pixels
from stiqe.plugin.scoring import calls as calling
from stiqe.stress.direct.tensors import as_tensors, forward

_FRAME = re.compile(r'File "(?P<file>.*)", line (?P<line>\d+), in .*\n? *(?P<code>.*)')


def gradient_origin(estimator: Estimator, reference: Pixels, image: Pixels) -> str:
    """Return a sentence that names the operation whose derivative is the first that is not finite.

    Anomaly mode records where each node of the graph was made. Its own search stops at the first NaN, which often
    comes one operation after the infinity that caused it, and may be one that a later operation masks. So this
    follows the values that are not finite back from the image.
    """
    import torch

    calls = calling.TensorCalls(estimator)
    target, leaf = as_tensors(calls, reference, image)
    with torch.autograd.set_detect_anomaly(True, check_nan=False):
        result = forward(calls, target, leaf.requires_grad_()).sum()
    sources: dict[Any, Any] = {}  # for each node that is passed such values, the node that passed them

    def note(node: Any, passed: Sequence[Any], _: object) -> None:
        for (receiver, _), values in zip(node.next_functions, passed, strict=False):
            if receiver is not None and values is not None and not values.isfinite().all():
                sources.setdefault(receiver, node)

    waiting, nodes = [result.grad_fn], set()
    while waiting:
        if (node := waiting.pop()) is not None and node not in nodes:
            nodes.add(node)
            node.register_hook(partial(note, node))
            waiting += [receiver for receiver, _ in node.next_functions]
    torch.autograd.grad(result, leaf)
    node = next(each for each in nodes if getattr(each, "variable", None) is leaf)
    while node in sources:
        node = sources[node]
    operation = re.sub(r"Backward\d*$", "", node.name().rpartition(":")[2]).lower()
    return f"It arises in the derivative of {operation}{_place(estimator, node.metadata['traceback_'])}."


def score_origin(estimator: Estimator, reference: Pixels, image: Pixels) -> str:
    """Return a sentence that names the first operation whose result holds NaN."""
    import torch

    found: list[str] = []

    class FirstNan(torch.overrides.TorchFunctionMode):
        def __torch_function__(
            self, function: Callable[..., Any], _: object, arguments: Sequence[Any] = (), options: Any = None
        ) -> Any:
            result = function(*arguments, **options or {})
            name = function.__name__.strip("_")
            if not found and is_tensor(result) and "empty" not in name and result.isnan().any():
                found.append(f"It arises in {name}{_place(estimator, traceback.format_stack()[:-1])}.")
            return result

    calls = calling.TensorCalls(estimator)
    tensors = as_tensors(calls, reference, image)
    with torch.no_grad(), FirstNan():
        forward(calls, *tensors)
    return "".join(found)


def _place(estimator: Estimator, stack: Sequence[str]) -> str:
    """The innermost line outside PyTorch, and the line of the user's own file that led there."""
    import torch

    frames = [frame for text in stack if (frame := _FRAME.search(text))]
    entered = max(
        (index for index, frame in enumerate(frames) if frame["file"] == calling.__file__), default=0
    )
    frames = [
        each
        for each in frames[entered + 1 :]
        if Path(torch.__file__).parent not in Path(each["file"]).parents
    ]
    if not frames:
        return ""
    innermost, own = frames[-1], [each for each in frames if each["file"] == frames[0]["file"]][-1]
    place = f", at {_line(innermost)}" + (f" (`{innermost['code']}`)" if innermost["code"] else "")
    is_users = "-packages" not in own["file"] and not str(estimator.function.__module__).startswith("stiqe.")
    return place if own is innermost or not is_users else f"{place}, which is reached from {_line(own)}"


def _line(frame: re.Match[str]) -> str:
    path = Path(frame["file"]).as_posix()
    return f"line {frame['line']} of {path.rpartition('-packages/')[2] if '-packages/' in path else Path(path).name}"
