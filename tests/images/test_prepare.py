import ctypes
import threading
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest
from threadpoolctl import threadpool_info

import stiqe
from stiqe.errors import ImageSizeError


@pytest.mark.parametrize("name", ["ssim", "psnr:channels=rgb", "vifp", "piqe"])
def test_a_prepared_reference_gives_the_same_scores(photo, fine, name):
    reference = photo.copy()
    prepared = stiqe.prepare(name, reference)
    reference[:] = 0  # the caller's to reuse
    for image in photo // 8 * 8, fine, photo:
        assert prepared(image) == stiqe.score(name, photo, image)


def test_the_reference_is_prepared_once_and_sets_the_range(fine):
    seen = []
    declare = stiqe.estimator(
        "top", kind="full-reference", better="lower", depth="float", prepare=seen.append
    )
    prepared = stiqe.prepare(declare(lambda _, image: image.max()), fine[..., 0] * 10)
    assert [prepared(fine[..., 0] * top) for top in (5, 12)] == pytest.approx([127.5, 306]) and len(seen) == 1
    with pytest.raises(ImageSizeError):
        prepared(fine[1:])


def thread_counts():
    return {"cv2": cv2.getNumThreads()} | {
        pool["filepath"]: pool["num_threads"] for pool in threadpool_info()
    }


def test_scoring_leaves_the_callers_process_and_arrays_as_they_were(photo, monkeypatch):
    class Watched(ctypes.CDLL):
        def __getattr__(self, name):
            assert name != "mallopt"
            return super().__getattr__(name)

    monkeypatch.setattr(ctypes, "CDLL", Watched)
    before, image = thread_counts(), photo.copy()
    threads = stiqe.estimator("threads", kind="no-reference", better="lower")(
        lambda _: max(thread_counts().values())
    )
    assert stiqe.score(threads, image) == 1 and stiqe.score("mse", image, image) == 0
    assert thread_counts().items() >= before.items()
    assert image.flags.writeable and np.array_equal(image, photo)


def test_calls_that_overlap_in_two_threads_leave_the_thread_pools_as_they_were(photo):
    """The first call to start is also the first to end."""
    first_started, second_started = threading.Event(), threading.Event()

    def first(_):
        first_started.set()
        assert second_started.wait(60)
        return max(thread_counts().values())

    def second(_):
        second_started.set()
        earlier.result(60)
        return max(thread_counts().values())

    def score(function):
        return stiqe.score(stiqe.estimator("threads", kind="no-reference", better="lower")(function), photo)

    usual = cv2.getNumThreads()
    cv2.setNumThreads(3)
    try:
        with ThreadPoolExecutor(1) as thread:
            before = thread_counts()
            earlier = thread.submit(score, first)
            assert first_started.wait(60)
            assert score(second) == earlier.result() == 1
            assert thread_counts().items() >= before.items()
    finally:
        cv2.setNumThreads(usual)
