"""Estimators that declare a batch, a device, or a network to load."""

import numpy as np
import pytest

from stiqe import StiqeError, estimator
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry.fingerprint import fingerprint

REFERENCE = np.zeros((8, 8, 3), np.uint8)
FULL = {"kind": "full-reference", "better": "lower"}


def brightness(calls, **declared):
    @estimator("brightness", **FULL | declared)
    def function(*images):
        calls.append(images[-1].shape)
        assert not images[-1].flags.writeable
        return images[-1].reshape(len(images[-1]), -1).mean(axis=1)

    return function


def test_images_come_stacked_and_no_more_than_the_batch():
    calls, images = [], [REFERENCE + value for value in range(5)]
    assert Scorer(brightness(calls, batch=3), REFERENCE).many(images) == [0, 1, 2, 3, 4]
    assert calls == [(3, 8, 8), (2, 8, 8)]


def test_one_image_is_a_batch_of_one():
    calls = []
    assert brightness(calls, batch=3, color="rgb")(REFERENCE, REFERENCE + 7) == 7
    assert calls == [(1, 8, 8, 3)]


def test_other_sizes_and_depths_get_batches_of_their_own():
    calls = []
    images = [REFERENCE + 1, REFERENCE[:4] + 2, REFERENCE + np.float32(0.5), REFERENCE + 3]
    blind = brightness(calls, batch=8, kind="no-reference", depth="any")
    assert Scorer(blind, REFERENCE).many(images) == pytest.approx([1, 2, 0.5, 3])
    assert calls == [(2, 8, 8), (1, 4, 8), (1, 8, 8)]


def test_each_channel_is_a_batch_against_its_own_reference():
    @estimator("gap", **FULL, batch=8)
    def gap(reference, images):
        return [abs(image.mean() - reference.mean()) for image in images]

    reference = REFERENCE + np.uint8([0, 50, 100])
    images = [reference + np.uint8([step, 0, 0]) for step in (3, 6)]
    assert Scorer(gap.configure(channels="rgb"), reference).many(images) == [1, 2]


def test_the_user_may_change_the_batch_but_not_the_fingerprint():
    declared = brightness([], batch=8)
    assert declared.configure(batch="2").batch == 2
    assert fingerprint(declared.configure(batch="2")) == fingerprint(declared.configure())
    with pytest.raises(StiqeError, match="batch must be"):
        declared.configure(batch="-1")


def test_too_few_scores_are_an_error():
    mean = estimator("mean", **FULL, batch=8)(lambda reference, images: images.mean())
    with pytest.raises(TypeError, match=r"1 score\(s\) for a batch of 2"):
        Scorer(mean, REFERENCE).many([REFERENCE, REFERENCE])


def test_a_network_is_loaded_once_for_its_options_and_device():
    loads = []

    def load(*, size=1, device):
        loads.append((size, device))
        return size

    @estimator("net", **FULL, load=load, device="cpu", prepare=lambda reference, *, network: network)
    def net(reference, image, *, network, gain=1):
        return reference + network * gain

    assert [net(REFERENCE, REFERENCE, gain=gain) for gain in (1, 2)] == [2, 3]
    assert net(REFERENCE, REFERENCE, size="5", device="cuda:1") == 10
    assert loads == [(1, "cpu"), (5, "cuda:1")]
    assert set(net.known_options) == {"size", "gain", "device"}


def test_options_that_are_not_declarations_keep_their_meaning():
    @estimator("own", **FULL)
    def own(reference, image, *, device="phone", batch=0, network=0):
        return len(device) + batch + network + image.ndim

    configured = own.configure(device="tv", batch="10", network="100")
    assert configured(REFERENCE, REFERENCE) == 114
    assert (configured.device, configured.batch) == ("", 0)
