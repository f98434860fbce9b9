"""Dividing the built-in estimators into groups that fit in a worker's memory, to score large images by turns."""

import tracemalloc
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from stiqe.plugin.sharing import sharing
from stiqe.registry.packing import PackedPlugin
from stiqe.workers.loaded import Reference
from stiqe.workers.state import WorkerState

LARGE_PIXELS = 2**20  # under this size, all the built-in estimators fit together
GROUP_BYTES = 450 * 2**20  # which leaves room, within 1 GB, for the process itself and for its images


class Footprint(NamedTuple):
    """The bytes that an estimator takes to score one image."""

    held: int  # while other estimators score it too: its prepared reference, and the results that it shares
    passing: int  # besides, at its peak


_footprints: dict[tuple[str, tuple[int, ...]], Footprint] = {}  # by estimator and the shape of the images


def estimator_groups(
    estimators: Mapping[str, PackedPlugin], state: WorkerState, reference: Reference
) -> list[list[str]]:
    """The estimators in their order, in groups whose memory with this reference is within ``GROUP_BYTES``.

    Each built-in estimator is measured once. Any other has a process of its own, and takes none of this one's memory.
    """
    groups: list[dict[str, Footprint]] = [{}]
    for name, packed in estimators.items():
        key = packed.key, reference.pixels.shape
        if key not in _footprints:
            _footprints[key] = _measured(state, packed, reference) if packed.trusted else Footprint(0, 0)
        held, passing = zip(*groups[-1].values(), _footprints[key], strict=True)
        if groups[-1] and sum(held) + max(passing) > GROUP_BYTES:
            groups.append({})
        groups[-1][name] = _footprints[key]
    return [list(group) for group in groups]


def _measured(state: WorkerState, packed: PackedPlugin, reference: Reference) -> Footprint:
    """Score a field of noise, on which no estimator can take a short cut."""
    image = (
        np.random.default_rng(0)
        .integers(0, 256, reference.pixels.shape, np.uint8)
        .astype(reference.pixels.dtype)
    )
    estimator, was_tracing = state.estimator(packed), tracemalloc.is_tracing()
    estimator.close()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before, _ = tracemalloc.get_traced_memory()
        with sharing() as scope:
            estimator.score(reference, image, (), scope)
            after, peak = tracemalloc.get_traced_memory()
    finally:
        estimator.close()
        if not was_tracing:
            tracemalloc.stop()
    return Footprint(after - before, peak - after)
