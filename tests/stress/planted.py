"""Estimators with a slip each, and harmless variants of their two sound parents.

FAULTS gives, for each, words that the finding which names its cause must hold.
"""

import cv2
import numpy as np

from stiqe import estimator

FAULTS, HARMLESS, PLUGINS = {}, [], {}


def floats(image):
    return np.asarray(image, np.float32)


def squares(reference, image):
    return (floats(reference) - image) ** 2


def mse(reference, image):
    return float(squares(reference, image).mean())


def ssim_map(reference, image, window=11, peak=255):
    x, y = floats(reference), floats(image)
    mean_x, mean_y, both, product = (
        cv2.GaussianBlur(each, (window, window), 1.5) for each in (x, y, x * x + y * y, x * y)
    )
    means, squared = 2 * mean_x * mean_y, mean_x**2 + mean_y**2
    c1, c2 = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    return (means + c1) / (squared + c1) * (2 * product - means + c2) / (np.maximum(both - squared, 0) + c2)


def ssim(reference, image, **options):
    return float(ssim_map(reference, image, **options).mean())


def plant(name, function, words=None):
    like_ssim = name.startswith("ssim")
    declared = {"better": "higher", "range": (-1, 1)} if like_ssim else {"better": "lower"}
    PLUGINS[name] = estimator(name, kind="full-reference", color="rgb", **declared)(
        lambda reference, image: function(reference, image)
    )
    if words:
        FAULTS[name] = words
    else:
        HARMLESS.append(name)


def on(view, parent=mse):
    return lambda reference, image: parent(view(reference), view(image))


def luma_of(weights):
    return lambda image: floats(image) @ np.float32(weights)


def whole_tiles(image, side=32):
    return image[: len(image) // side * side, : image.shape[1] // side * side]


def window(shape):
    return np.outer(np.hanning(shape[0]), np.hanning(shape[1])) + 0.02


plant("mse", mse)
plant("mse.root", lambda *pair: mse(*pair) ** 0.5)
plant("mse.decibels", lambda *pair: 10 * np.log10(mse(*pair) + 1e-9))
plant("mse.absolute", lambda *pair: np.sqrt(squares(*pair)).mean())
plant("mse.scaled", lambda *pair: mse(*pair) / 255**2)
plant("ssim", ssim)
plant("ssim.window-9", lambda *pair: ssim(*pair, window=9))
plant("ssim.valid", lambda *pair: ssim_map(*pair)[5:-5, 5:-5].mean())

plant("mse.top-half", on(lambda x: x[: len(x) // 2]), "Sees only the top")
plant("mse.square", on(lambda x: x[:, : len(x)]), "at the right")
plant("mse.whole-tiles", on(whole_tiles), "leave a remainder")
plant("ssim.wide-border", on(lambda x: x[24:-24, 24:-24], ssim), "crop")
plant("mse.stride-2", on(lambda x: x[::2, ::2]), "Skips some rows")
plant("mse.stride-3", on(lambda x: x[::3, ::3]), "Skips some rows")
plant(
    "mse.nearest",
    on(lambda x: cv2.resize(x, None, fx=0.44, fy=0.44, interpolation=cv2.INTER_NEAREST)),
    "Skips some rows",
)
plant("mse.blurred", on(lambda x: cv2.blur(floats(x), (8, 8))), "fine detail")
plant("mse.two-channels", on(lambda x: x[..., :2]), "Ignores the blue channel")
plant("mse.bgr", on(luma_of([0.114, 0.587, 0.299])), "BGR")
plant("mse.channel-mean", on(luma_of([1 / 3] * 3)), "mean over the channels")
plant("mse.four-bits", on(lambda x: x // 16), "fewer bits")
plant("mse.zero-mean", on(lambda x: x - x.mean()), "brightness")
plant(
    "mse.stretched", on(lambda x: cv2.normalize(floats(x), None, 0, 255, cv2.NORM_MINMAX)), "Ignores contrast"
)
plant("mse.sorted", on(lambda x: np.sort(x, axis=None, kind="stable")), "Ignores where things are")
plant("mse.row-means", on(lambda x: x.mean(axis=1)), "Ignores where things are")
plant("mse.down-gradient", on(lambda x: np.diff(floats(x), axis=0)), "Ignores vertical patterns")
plant("mse.int16", lambda x, y: ((x.astype(np.int16) - y) ** 2).mean(), "overflow")
plant("mse.uint8-absolute", lambda x, y: np.abs(x - y).mean(), "wrap")
plant("mse.signed", lambda x, y: (floats(x) - y).mean(), "signed error")
plant(
    "mse.one-sided", lambda x, y: (np.maximum(floats(y) - x, 0) ** 2).mean(), "not those that make it darker"
)
plant("mse.lopsided", lambda x, y: (squares(x, y) * np.where(y > x, 4, 1)).mean(), "one sign")
plant("mse.capped", lambda *pair: np.minimum(squares(*pair), 50**2).mean(), "a cap")
plant("mse.dead-zone", lambda *pair: np.maximum(squares(*pair) - 100, 0).mean(), "Ignores small errors")
plant("mse.largest", lambda *pair: squares(*pair).max(), "worst part")
plant(
    "mse.trimmed",
    lambda *pair: np.sort(squares(*pair), axis=None)[: pair[0].size * 95 // 100].mean(),
    "trimmed mean",
)
plant("mse.bright-only", lambda x, y: (squares(x, y) * (x > np.median(x))).mean(), "range of tones")
plant("mse.norm", lambda *pair: squares(*pair).sum() ** 0.5, "a sum or a norm")
plant("ssim.unit-range", lambda *pair: ssim(*pair, peak=1), "data range of 1")
plant("ssim.16-bit-range", lambda *pair: ssim(*pair, peak=65535), "sliver")
plant("ssim.offset", lambda x, y: ssim(x, y) - x.std() / 2000, "every exact copy")
plant("mse.truncated", lambda *pair: int(mse(*pair)), "rounded score")
plant("mse.video-range", on(lambda x: x.clip(16, 235)), "narrower range")
plant("mse.worst-channel", lambda *pair: squares(*pair).mean(axis=(0, 1)).max(), "worst channel")
plant(
    "mse.changed-only",
    lambda *pair: mse(*pair) / max(np.mean(squares(*pair) > 0), 1e-9),
    "only the changed pixels",
)
plant("mse.padded", on(lambda x: np.pad(x, [(0, -side % 64) for side in x.shape[:2]] + [(0, 0)])), "padding")
plant("mse.relative", lambda x, y: mse(x, y) / (mse(x, 0) + 1), "brighter image")
plant("ssim.own-range", lambda x, y: ssim(x, y, peak=max(int(np.ptp(x)), 1)), "data range")
plant("ssim.absolute", lambda *pair: np.abs(ssim_map(*pair)).mean(), "sign of detail")
plant("ssim.small-constants", lambda *pair: ssim(*pair, peak=64), "too small")
plant("mse.centre-weighted", lambda x, y: (squares(x, y).mean(axis=2) * window(x.shape)).mean(), "regions")
plant("ssim.stretched-score", lambda *pair: 1.5 * ssim(*pair), "declared range")
plant(
    "mse.ramp", lambda x, y: (squares(x, y).mean(axis=(0, 2)) * np.linspace(1, 9, x.shape[1])).mean(), "face"
)
plant(
    "mse.with-gradient", lambda x, y: mse(x, y) + on(lambda z: np.diff(floats(z), axis=1))(x, y), "direction"
)
plant("mse.averaged-twice", lambda x, y: mse(x, y) / x.size, "size of the image")
plant("mse.grey-branch", lambda x, y: mse(x, y) * (3 if np.ptp(x, axis=2).max() == 0 else 1), "grey")
