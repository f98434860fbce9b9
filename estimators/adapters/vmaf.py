"""Video multi-method assessment fusion, of a still image, by its authors' libvmaf.

Li, Aaron, Katsavounidis, Moorthy and Manohara, "Toward a practical perceptual video quality metric", Netflix
Technology Blog, 2016.
"""

from typing import Any

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator, is_deep

from . import libvmaf

BT709 = (0.2126, 0.7152, 0.0722)
BLACK, SPAN = 16, 219  # video's range of luma
TO_LUMA = np.array([[*(SPAN / 255 * weight for weight in BT709), BLACK]])
MIN_SIZE = 33  # below it, libvmaf reads beyond its coarsest scale


def video_luma(image: Pixels) -> Pixels:
    """In 8 bits, or in 16 for a deep image."""
    if not is_deep(image):
        return cv2.transform(image, TO_LUMA)
    return np.rint(256 * cv2.transform(image, TO_LUMA)).clip(0, 65535).astype(np.uint16)


def _declare() -> dict[str, Any]:
    return {"version": libvmaf.find_ffmpeg()[1]}


_DECLARED: dict[str, Any] = {
    "kind": "full-reference",
    "better": "higher",
    "color": "rgb",
    "depth": "any",
    "range": (0, 100),
    "min_size": MIN_SIZE,
    "batch": 16,  # libvmaf sets itself up for each call, which costs a third of an image's time
    "prepare": video_luma,
    "declare": _declare,
}


@estimator("vmaf", **_DECLARED)
def vmaf(reference: Pixels, images: Pixels) -> list[float]:
    """VMAF 0.6.1 of one frame, by libvmaf. Needs the vmaf extra."""
    return libvmaf.scores("vmaf_v0.6.1", reference, list(map(video_luma, images)))


@estimator("vmaf-neg", **_DECLARED)
def vmaf_neg(reference: Pixels, images: Pixels) -> list[float]:
    """VMAF with no gain from enhancement, by libvmaf. Needs the vmaf extra."""
    return libvmaf.scores("vmaf_v0.6.1neg", reference, list(map(video_luma, images)))
