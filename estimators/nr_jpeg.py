"""Wang's blind JPEG index."""

import cv2
import numpy as np

from stiqe.plugin import Pixels, StiqeError, estimator, shared

from .toolkit.distributions import Floats

BLOCK = 8
ALPHA, BETA = -245.8909, 261.9373
GAMMAS = (-0.02398886, 0.01601664, 0.00642859)


@estimator(
    "nr-jpeg",
    kind="no-reference",
    better="higher",
    depth="any",
    range=(ALPHA, np.inf),
    min_size=2 * BLOCK,
    scope=("jpeg",),
)
def nr_jpeg(image: Pixels) -> float:
    """Blockiness and lost activity of a JPEG image, from about 1 (worst) to 10.

    Z. Wang, H. R. Sheikh and A. C. Bovik, "No-reference perceptual quality assessment of JPEG compressed
    images", IEEE International Conference on Image Processing, 2002.
    """
    features = jpeg_features(image)
    if features[0] <= _least(image):  # the index would be infinite
        raise StiqeError("nr-jpeg cannot judge this image: it is flat across the edges of all 8×8 blocks.")
    return float(jpeg_index(features, np.array([ALPHA, BETA, *GAMMAS])))


def jpeg_index(features: Floats, constants: Floats) -> Floats:
    """α + β B^γ₁ A^γ₂ Z^γ₃, from the constants in that order."""
    return constants[0] + constants[1] * np.prod(features ** constants[2:], axis=-1)


@shared
def jpeg_features(image: Pixels) -> Floats:
    """Blockiness B, activity A and zero-crossing rate Z, averaged over the two directions.

    The index takes their powers, so none is let fall below what a single pixel can contribute. Only an image
    that is flat within its blocks, or has no edge between them, gets that low.
    """
    return np.maximum((_downwards(image) + _downwards(cv2.transpose(image))) / 2, _least(image))


def _least(image: Pixels) -> float:
    return 1 / (2 * image.size)


def _downwards(image: np.ndarray) -> Floats:
    steps = cv2.absdiff(image[1:], image[:-1])
    blockiness = steps[BLOCK - 1 :: BLOCK][: len(image) // BLOCK - 1].mean()
    activity = (BLOCK * cv2.mean(steps)[0] - blockiness) / (BLOCK - 1)
    rises, falls = image[1:] > image[:-1], image[1:] < image[:-1]
    crossings = (rises[1:] & falls[:-1]) | (falls[1:] & rises[:-1])
    return np.array([blockiness, activity, np.count_nonzero(crossings) / crossings.size])
