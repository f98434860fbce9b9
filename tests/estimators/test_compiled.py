"""The compiled parts change nothing but speed, and STIQE scores alike without them."""

from importlib import import_module
from pathlib import Path

import cv2
import numpy as np
import pytest
from numpy._core.multiarray import get_handler_name

import stiqe
from stiqe.estimators.toolkit import (
    compiled,
    filters,
    matlab,
    phase_congruency,
    scale_mixture,
    sdsp,
    structure,
)
from stiqe.plugin import quantize
from stiqe.plugin.scoring import memory

NEEDS_BUILD = "needs STIQE installed with a C compiler"
USERS = ("fsimc", "gmsd", "haarpsi", "iw-ssim", "mdsi", "ms-ssim", "sr-sim", "vif", "vifp", "vsi")
# They lie around the lengths of the kernels' vectors, chunks and bands.
SHAPES = [(1, 1), (2, 5), (3, 3), (11, 11), (12, 130), (13, 131), (11, 144), (12, 145), (40, 279), (279, 17)]


@pytest.fixture
def kernels(unavailable):
    return compiled.KERNELS or unavailable(NEEDS_BUILD)


@pytest.fixture
def allocator(unavailable):
    return memory._memory or unavailable(NEEDS_BUILD)


def impaired_pair(samples, shape):
    reference = samples["hopper"][: shape[0], : shape[1]]
    return reference, quantize(0.8 * reference + np.random.default_rng(0).normal(20, 9, reference.shape))


def calls(shape, arrange=lambda array: array):
    """Calls of each function that has a kernel, with random arrays of this shape in the layout of ``arrange``."""
    random = np.random.default_rng(0)

    def array(dtype=np.float32, shape=shape):
        return arrange(random.uniform(0, 256, shape).astype(dtype))

    image, smallest = array(np.uint8, (*shape, 3)), min(shape)
    for rows, columns in (1, 1), (2, 3), (8, 5), (17, 10):
        for padding in matlab.ZEROS, cv2.BORDER_REFLECT_101, matlab.REPLICATE, matlab.SYMMETRIC:
            for dtype in np.float32, np.float64:
                yield filters.correlated, (array(dtype), random.random(rows), random.random(columns), padding)
    yield filters.gradient_magnitude, (array(), filters.SCHARR)
    yield filters.dissimilarity, (array(), array(), 30)
    for factor in range(1, 6):
        yield matlab.average_primaries, (image, factor)
    for size in (1, 1), (7, 30), (64, 64):
        yield matlab.resize_primaries, (image, size, "bilinear")
    yield sdsp._lab, (array(shape=(3, *shape)), sdsp.SHARES_OF_WHITE)
    responses = tuple(arrange((array() - 128) + 1j * (array() - 128)) for _ in range(4))
    yield phase_congruency._measures, (responses, 1e-4)
    yield scale_mixture.information, (np.float32([0, 1e-3, 2, 1e9]), array())
    for parent in (None, array()) if smallest >= scale_mixture.SIDE else ():
        yield scale_mixture._sums, (array(), parent)
        matrix = random.random((9, 9) if parent is None else (10, 10))
        for kept in [slice(None), slice(3, -3, 3)][: 2 if smallest > 8 else 1]:
            yield scale_mixture._quadratic_form, (array(), parent, kept, matrix)
    for dtype in (np.uint8, np.float32) if smallest >= structure.SIDE else ():
        reference = structure.Reference(array(dtype), structure.WINDOW)
        yield structure.pooled_terms, (reference, array(dtype), structure.C2)
        yield structure.contrast_structure, (reference, array(dtype), structure.C2)


def results(*arguments):
    return [(function.__name__, np.array(function(*each))) for function, each in calls(*arguments)]


def assert_alike(found, expected):
    """To within what single precision loses in a sum whose terms cancel."""
    for (name, values), (_, wanted) in zip(found, expected, strict=True):
        tolerance = 1e-5 * max(np.abs(wanted).max(), 1)
        np.testing.assert_allclose(values, wanted, rtol=0, atol=tolerance, err_msg=name, strict=True)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_each_kernel_computes_what_its_function_does(kernels, monkeypatch, shape):
    found = results(shape)
    monkeypatch.setattr(compiled, "KERNELS", {})
    assert_alike(found, results(shape))


@pytest.mark.parametrize(
    "arrange",
    [np.asfortranarray, lambda array: array[::-1].copy()[::-1], lambda array: array.repeat(2, 1)[:, ::2]],
    ids=["transposed", "reversed", "strided"],
)
def test_any_layout_gives_the_same_result(kernels, arrange):
    assert_alike(results((19, 23), arrange), results((19, 23)))


def test_kernels_leave_arrays_of_different_shapes_to_numpy(kernels):
    large, small = np.ones((13, 12), np.float32), np.ones((12, 12), np.float32)
    for call in (
        lambda: filters.dissimilarity(large, small, 1),
        lambda: phase_congruency._measures((large * 1j,) * 3 + (small * 1j,), 1),
        lambda: scale_mixture.fit_mixture(large, slice(None), parent=small),
        lambda: structure.pooled_terms(structure.Reference(large, structure.WINDOW), small, 1),
    ):
        with pytest.raises((ValueError, cv2.error), match=r"broadcast|match"):
            call()


def test_every_kernel_is_built_and_takes_the_arrays_of_a_photo(kernels, samples, monkeypatch):
    """A kernel that failed to compile, or that declined its arrays, would only show in a benchmark."""
    sources = Path(compiled.__file__).parent.glob("*.c")
    modules = [import_module(f".{source.stem}", compiled.__package__) for source in sources]
    assert {each for module in modules for each in vars(module).values() if callable(each)} == {
        *kernels.values()
    }

    used = set()

    def noting(kernel):
        def call(*arguments):
            if (result := kernel(*arguments)) is not NotImplemented:
                used.add(kernel)
            return result

        return call

    monkeypatch.setattr(
        compiled, "KERNELS", {function: noting(kernel) for function, kernel in kernels.items()}
    )
    for name in USERS:
        stiqe.score(name, *impaired_pair(samples, (180, 190)))
    assert used == {*kernels.values()}


@pytest.mark.parametrize(
    ("spec", "shape"),
    [
        ("ssim", (11, 40)),
        ("ssim:window=uniform:covariance=sample:border=zeros", (40, 150)),
        ("ssimz", (401, 387)),
        *((name, shape) for name in USERS for shape in ((201, 333), (401, 387))),
    ],
    ids=str,
)
def test_scores_are_the_same_without_the_kernels(kernels, samples, monkeypatch, spec, shape):
    pair = impaired_pair(samples, shape)
    expected = stiqe.score(spec, *pair)
    monkeypatch.setattr(compiled, "KERNELS", {})
    # Both are in single precision, and a strip of one window's width averages few rounding errors away.
    assert stiqe.score(spec, *pair) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["fsimc", "haarpsi", "ms-ssim", "sr-sim", "ssim", "vsi"])
def test_the_kernels_keep_a_similarity_exactly_symmetric_and_1_for_a_copy(kernels, samples, name):
    reference, image = impaired_pair(samples, (201, 333))
    assert stiqe.score(name, image, reference) == stiqe.score(name, reference, image)
    assert stiqe.score(name, reference, reference) == 1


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
