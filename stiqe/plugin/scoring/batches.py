"""Calling an estimator that takes several images at once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def in_batches(function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], size: int) -> list[Any]:
    """The result of each call, which is a prepared reference, if any, and an image.

    Calls go together if they have one reference, and images of one shape and type.
    """
    groups = defaultdict(list)
    for index, (*reference, image) in enumerate(calls):
        groups[*map(id, reference), image.shape, image.dtype].append(index)
    results: dict[int, Any] = {}
    for group in groups.values():
        for start in range(0, len(group), size):
            indices = group[start : start + size]
            images = np.stack([calls[index][-1] for index in indices])
            images.flags.writeable = False
            scores = _listed(function(*calls[indices[0]][:-1], images), len(indices))
            results.update(zip(indices, scores, strict=True))
    return [results[index] for index in range(len(calls))]


def _listed(scores: Any, count: int) -> list[Any]:
    """From an array, a tensor on any device, a list, or the one score of a batch of one."""
    if hasattr(scores, "tolist"):
        scores = np.ravel(scores.tolist()).tolist()
    listed = list(scores) if isinstance(scores, list | tuple) else [scores]
    if len(listed) != count:
        raise TypeError(f"The estimator returned {len(listed)} score(s) for a batch of {count} image(s).")
    return listed
