"""The compiled parts change nothing but speed, and STIQE scores alike without them."""

import numpy as np
import pytest
from numpy._core.multiarray import get_handler_name

import stiqe
from stiqe.estimators.toolkit import structure
from stiqe.plugin import quantize
from stiqe.plugin.scoring import memory

NEEDS_BUILD = "needs STIQE installed with a C compiler"


@pytest.fixture
def kernel(unavailable):
    return structure._structure or unavailable(NEEDS_BUILD)


@pytest.fixture
def allocator(unavailable):
    return memory._memory or unavailable(NEEDS_BUILD)


@pytest.mark.parametrize(
    ("spec", "shape"),
    [
        *(("ssim", (23, width)) for width in (11, 143, 144, 145, 278, 279)),  # around the kernel's bands
        ("ssim", (11, 40)),
        ("ssim:window=uniform:covariance=sample:border=zeros", (40, 150)),
        ("ssimz", (401, 387)),
        ("ms-ssim", (201, 333)),
    ],
)
def test_the_kernel_scores_as_numpy_does(kernel, samples, monkeypatch, spec, shape):
    reference = samples["hopper"][: shape[0], : shape[1]]
    image = quantize(0.8 * reference + np.random.default_rng(0).normal(20, 9, reference.shape))
    compiled = stiqe.score(spec, reference, image)
    assert stiqe.score(spec, image, reference) == compiled
    assert stiqe.score(spec, reference, reference) == 1
    monkeypatch.setattr(structure, "_structure", None)
    # Both are in single precision, and a strip of one window's width averages few rounding errors away.
    assert stiqe.score(spec, reference, image) == pytest.approx(compiled, abs=1e-5)


def test_the_kernel_refuses_planes_of_another_size(kernel):
    plane, taps = np.zeros((12, 12), np.uint8), structure.WINDOW.astype(np.float32)
    with pytest.raises(ValueError, match="that shape"):
        kernel.pooled_terms(plane, plane[:11], plane.shape, taps, 1, 1)


def test_freed_memory_is_reused_and_zeros_are_zeros(allocator):
    def work():
        address = np.ones(100_003).ctypes.data
        zeros = np.zeros(100_003)
        return zeros.ctypes.data == address, zeros.any()

    assert memory.reusing_memory(work) == (True, False)


def test_live_arrays_keep_their_values_while_old_blocks_are_given_back(allocator):
    def work():
        live = []
        for index in range(600):  # more blocks, and more bytes, than are kept
            array = np.full(5000 + 200 * (index % 400), index)
            if index % 50 == 0:
                live.append(array)
        return live

    assert [np.unique(array).item() for array in memory.reusing_memory(work)] == list(range(0, 600, 50))


def test_the_users_allocator_is_back_after_an_error(allocator):
    def fail():
        raise KeyError(get_handler_name())

    before = get_handler_name()
    with pytest.raises(KeyError, match="stiqe"):
        memory.reusing_memory(fail)
    assert get_handler_name() == before


def test_scores_are_the_same_without_the_allocator(allocator, samples, monkeypatch):
    pair = samples["hopper"], samples["hopper"] // 16 * 16
    reusing = stiqe.score("haarpsi", *pair)
    monkeypatch.setattr(memory, "_memory", None)
    assert stiqe.score("haarpsi", *pair) == reusing
