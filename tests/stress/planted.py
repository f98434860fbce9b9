"""Estimators with a slip each, and harmless variants of their two sound parents.

BUGS and LIMITS give the cause that each must be told as.
"""

import cv2
import numpy as np

from stiqe import estimator

BUGS, LIMITS, HARMLESS, PLUGINS = {}, {}, [], {}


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


def plant(name, function, bug=None, limit=None):
    like_ssim = name.startswith("ssim")
    declared = {"better": "higher", "range": (-1, 1)} if like_ssim else {"better": "lower"}
    PLUGINS[name] = estimator(name, kind="full-reference", color="rgb", **declared)(
        lambda reference, image: function(reference, image)
    )
    if bug:
        BUGS[name] = bug
    elif limit:
        LIMITS[name] = limit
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


def fourth_root_deviation(reference, image):
    """It turns under heavy noise, and is steepest next to the copy."""
    return float(ssim_map(reference, image).std() ** 0.25)


def roughness(image):
    return np.abs(np.diff(floats(image), axis=0)).mean()


def is_textured(image):
    detail = cv2.blur(np.abs(cv2.Laplacian(floats(image).mean(axis=2), -1)), (9, 9))
    return detail >= np.quantile(detail, 0.3)


def with_faint_colour(image):
    """Of the colour, only sharp edges count."""
    grey = luma_of([0.299, 0.587, 0.114])(image)[..., None]
    return grey + 0.2 * np.maximum(np.abs(cv2.Laplacian(image - grey, -1)) - 60, 0)


plant("mse", mse)
plant("mse.root", lambda *pair: mse(*pair) ** 0.5)
plant("mse.decibels", lambda *pair: 10 * np.log10(mse(*pair) + 1e-9))
plant("mse.absolute", lambda *pair: np.sqrt(squares(*pair)).mean())
plant("mse.scaled", lambda *pair: mse(*pair) / 255**2)
plant("ssim", ssim)
plant("ssim.window-9", lambda *pair: ssim(*pair, window=9))
plant("ssim.valid", lambda *pair: ssim_map(*pair)[5:-5, 5:-5].mean())

top_half = on(lambda x: x[: len(x) // 2])
plant("mse.top-half", top_half, "ignores-a-region")
plant("mse.square", on(lambda x: x[:, : len(x)]), "ignores-the-border")
plant("mse.whole-tiles", on(whole_tiles), "ignores-the-border")
plant("ssim.wide-border", on(lambda x: x[24:-24, 24:-24], ssim), "ignores-the-border")
plant("mse.stride-2", on(lambda x: x[::2, ::2]), "skips-rows-or-columns")
plant("mse.stride-3", on(lambda x: x[::3, ::3]), "skips-rows-or-columns")
plant(
    "mse.nearest",
    on(lambda x: cv2.resize(x, None, None, 0.44, 0.44, cv2.INTER_NEAREST)),
    "skips-rows-or-columns",
)
plant("mse.two-channels", on(lambda x: x[..., :2]), "ignores-a-channel")
plant("mse.bgr", on(luma_of([0.114, 0.587, 0.299])), "weighs-blue-over-red")
plant(
    "mse.blur-forgiven",
    lambda x, y: mse(x, y) * (roughness(y) > 0.6 * roughness(x) or y.std() < 0.85 * x.std()),
    "ignores-blur",
)
plant(
    "mse.smooth-masked", lambda x, y: (squares(x, y) * is_textured(x)[..., None]).mean(), "ignores-some-areas"
)
plant("mse.sorted", on(lambda x: np.sort(x, axis=None, kind="stable")), "ignores-the-layout")
plant("mse.row-means", on(lambda x: x.mean(axis=1)), "ignores-the-layout")
plant("mse.down-gradient", on(lambda x: np.diff(floats(x), axis=0)), "ignores-one-direction")
plant("mse.magnitudes", on(lambda x: np.abs(x - 127.5)), "wraps-on-large-errors accepts-the-negative")
plant("mse.uint8", lambda x, y: ((x - y) ** 2).mean(), "wraps-on-large-errors")
plant(
    "mse.uint8-top-half",
    on(lambda x: x[: len(x) // 2], lambda x, y: ((x - y) ** 2).mean()),
    "wraps-on-large-errors ignores-a-region",
)
plant("mse.int16", lambda x, y: ((x.astype(np.int16) - y) ** 2).mean(), "wraps-on-large-errors")
plant("mse.uint8-absolute", lambda x, y: np.abs(x - y).mean(), "punishes-invisible-changes")
plant("mse.signed", lambda x, y: (floats(x) - y).mean(), "lets-errors-cancel")
plant("mse.one-sided", lambda x, y: (np.maximum(floats(y) - x, 0) ** 2).mean(), "ignores-errors-of-one-sign")
plant(
    "mse.one-sided-trimmed",
    lambda x, y: np.sort(np.maximum(floats(y) - x, 0) ** 2, axis=None)[: x.size * 99 // 100].mean(),
    "ignores-errors-of-one-sign",
)
plant("mse.one-side-bgr", lambda x, y: mse(x, y[..., ::-1]), "rates-damage-above-the-copy")
plant("mse.off-by-one", lambda x, y: mse(x[1:, 1:], y[:-1, :-1]), "rates-damage-above-the-copy")
plant("mse.capped", lambda *pair: np.minimum(squares(*pair), 50**2).mean(), "caps-the-error")
plant(
    "mse.trimmed",
    lambda x, y: np.sort(squares(x, y), axis=None)[: x.size * 95 // 100].mean(),
    "ignores-local-damage",
)
plant("mse.bright-only", lambda x, y: (squares(x, y) * (x > np.median(x))).mean(), "ignores-some-tones")
plant("mse.norm", lambda *pair: squares(*pair).sum() ** 0.5, "grows-with-size")
plant("mse.negated", lambda *pair: -mse(*pair), "is-reversed")
plant("mse.negated-top-half", lambda *pair: -top_half(*pair), "is-reversed ignores-a-region")
plant("mse.constant", lambda x, _: mse(x, x), "is-constant")
plant("mse.copy-apart", lambda *pair: mse(*pair) or 1e6, "misjudges-the-copy")
plant("mse.blank-is-perfect", lambda x, y: mse(x, y) * y.any(), "accepts-a-blank-image")
plant("mse.blank-is-best", lambda x, y: mse(x, y) if y.any() else -1, "rates-damage-above-the-copy")
plant("mse.noise-forgiven", lambda x, y: mse(x, y) * (np.abs(floats(x) - y).std() > 0), "ignores-noise")
plant("ssim.unit-range", lambda *pair: ssim(*pair, peak=1), "unstable-on-flat-areas")
plant("ssim.16-bit-range", lambda *pair: ssim(*pair, peak=65535), "uses-a-narrow-range")
plant("ssim.offset", lambda x, y: ssim(x, y) - x.std() / 2000, "scores-copies-unequally")
plant("mse.by-content", lambda x, y: mse(x, y) - 100 * x.std(), limit="scores-copies-unequally")
plant("ssim.stretched-score", lambda *pair: 1.5 * ssim(*pair), "leaves-its-range")

for name, function, cause in (
    ("mse.blurred", on(lambda x: cv2.blur(floats(x), (8, 8))), "ignores-fine-detail"),
    ("mse.halved", on(lambda x: cv2.blur(floats(x), (2, 2))), "ignores-the-finest-patterns"),
    ("mse.luma", on(luma_of([0.299, 0.587, 0.114])), "sees-only-brightness"),
    ("mse.channel-mean", on(luma_of([1 / 3] * 3)), "lets-channels-cancel"),
    ("mse.faint-colour", on(with_faint_colour), "hardly-sees-colour"),
    ("mse.four-bits", on(lambda x: x // 16), "ignores-banding"),
    ("mse.zero-mean", on(lambda x: x - x.mean()), "ignores-brightness"),
    (
        "mse.stretched",
        on(lambda x: cv2.normalize(floats(x), None, 0, 255, cv2.NORM_MINMAX)),
        "ignores-contrast",
    ),
    (
        "mse.lopsided",
        lambda x, y: (squares(x, y) * np.where(y > x, 4, 1)).mean(),
        "depends-on-the-sign-of-errors",
    ),
    ("mse.dead-zone", lambda *pair: np.maximum(squares(*pair) - 100, 0).mean(), "ignores-small-errors"),
    ("mse.largest", lambda *pair: squares(*pair).max(), "lets-the-worst-part-decide"),
    ("mse.truncated", lambda *pair: int(mse(*pair)), "ignores-small-errors"),
    ("mse.video-range", on(lambda x: x.clip(16, 235)), "ignores-extreme-tones"),
    ("mse.worst-channel", lambda *pair: squares(*pair).mean(axis=(0, 1)).max(), "lets-one-channel-decide"),
    (
        "mse.changed-only",
        lambda *pair: mse(*pair) / max(np.mean(squares(*pair) > 0), 1e-9),
        "rewards-faint-damage",
    ),
    (
        "mse.padded",
        on(lambda x: np.pad(x, [(0, -side % 64) for side in x.shape[:2]] + [(0, 0)])),
        "depends-on-shape",
    ),
    ("mse.relative", lambda x, y: mse(x, y) / (mse(x, 0) + 1), "depends-on-brightness"),
    (
        "mse.centre-weighted",
        lambda x, y: (squares(x, y).mean(axis=2) * window(x.shape)).mean(),
        "weighs-regions-unevenly",
    ),
    (
        "mse.ramp",
        lambda x, y: squares(x, y).mean(axis=(0, 2)) @ np.linspace(1, 9, x.shape[1]) / x.shape[1],
        "depends-on-orientation",
    ),
    (
        "mse.with-gradient",
        lambda x, y: mse(x, y) + on(lambda z: np.diff(floats(z), axis=1))(x, y),
        "depends-on-direction",
    ),
    ("mse.averaged-twice", lambda x, y: mse(x, y) / x.size, "depends-on-size"),
    (
        "mse.grey-branch",
        lambda x, y: mse(x, y) * (1 if np.ptp(x, axis=2).any() else 3),
        "treats-grey-images-apart",
    ),
    (
        "mse.with-gain",
        lambda x, y: mse(x, y) - 2000 * max(y.std() / (x.std() + 1e-6) - 1, 0),
        "rewards-contrast",
    ),
    ("mse.fourth-root", fourth_root_deviation, "levels-off"),
    ("mse.aligned", lambda x, y: min(mse(x[:-2, :-2], y[2:, 2:]), mse(x, y)), "ignores-a-shift"),
    (
        "mse.turning",
        lambda x, y: mse(x, y) if mse(x, y) < 15000 else 1e7 / mse(x, y),
        "improves-on-ruined-images",
    ),
    ("ssim.own-range", lambda x, y: ssim(x, y, peak=max(int(np.ptp(x)), 1)), "depends-on-extremes"),
    ("ssim.absolute", lambda *pair: np.abs(ssim_map(*pair)).mean(), "ignores-the-sign-of-detail"),
    ("ssim.small-constants", lambda *pair: ssim(*pair, peak=64), "oversensitive-on-flat-areas"),
):
    plant(name, function, limit=cause)
