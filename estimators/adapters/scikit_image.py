"""scikit-image's estimators."""

import inspect
from typing import Any

import numpy as np

from stiqe.plugin import Pixels, estimator, is_deep
from stiqe.plugin.options import check_known

from .libraries import check_name, library

# Name: module, kind and direction. The library does not declare directions.
FUNCTIONS = {
    "structural_similarity": ("metrics", "full-reference", "higher"),
    "peak_signal_noise_ratio": ("metrics", "full-reference", "higher"),
    "normalized_mutual_information": ("metrics", "full-reference", "higher"),
    "mean_squared_error": ("metrics", "full-reference", "lower"),
    "normalized_root_mse": ("metrics", "full-reference", "lower"),
    "blur_effect": ("measure", "no-reference", "lower"),
}
SHORT = {
    "ssim": "structural_similarity",
    "psnr": "peak_signal_noise_ratio",
    "nmi": "normalized_mutual_information",
    "mse": "mean_squared_error",
    "nrmse": "normalized_root_mse",
}
POINTWISE = (
    "peak_signal_noise_ratio",
    "normalized_mutual_information",
    "mean_squared_error",
    "normalized_root_mse",
)
SSIM_KEYWORDS = ("K1", "K2", "sigma", "use_sample_covariance")  # it takes these as **kwargs
NOT_SCORES = ("full", "gradient")  # they make SSIM return arrays
UNIFORM_WINDOW, SIGMA, SIGMAS_A_SIDE = 7, 1.5, 3.5
BLUR_EFFECT_SIDE = 4  # it sums from the third pixel to the last but one


def _function(name: str) -> Any:
    return getattr(library(f"skimage.{FUNCTIONS[name][0]}", "scikit-image"), name)


def _declare(*, name: str, **options: Any) -> dict[str, Any]:
    check_name(name, [*FUNCTIONS, *SHORT])
    name = SHORT.get(name, name)
    _check_options(name, options)
    _, kind, better = FUNCTIONS[name]
    declared = {
        "kind": kind,
        "better": better,
        "min_size": _smallest_side(name, options),
        "joint_channels": name in POINTWISE,
        "version": library("skimage", "scikit-image").__version__,
    }
    return declared | ({"color": "rgb"} if _has_channel_axis(options) else {})


def _check_options(name: str, options: dict[str, Any]) -> None:
    parameters = inspect.signature(_function(name)).parameters.values()
    known = {each.name for each in parameters if each.default is not each.empty}
    known.update(SSIM_KEYWORDS if name == "structural_similarity" else ())
    check_known(f"skimage {name}", options, known)
    if any(map(options.get, NOT_SCORES)):
        raise ValueError(f"{' and '.join(NOT_SCORES)} give arrays, and an estimator gives one score.")


def _smallest_side(name: str, options: dict[str, Any]) -> int:
    if name != "structural_similarity":
        return BLUR_EFFECT_SIDE if name == "blur_effect" else 1
    gaussian = 2 * int(SIGMAS_A_SIDE * float(options.get("sigma", SIGMA)) + 0.5) + 1
    return int(options.get("win_size") or (gaussian if options.get("gaussian_weights") else UNIFORM_WINDOW))


def _has_channel_axis(options: dict[str, Any]) -> bool:
    return str(options.get("channel_axis")).lower() != "none"


@estimator("skimage", kind="full-reference", better="higher", depth="any", declare=_declare)
def skimage(*images: Pixels, name: str, **options: Any) -> float:
    """Adapter: one of scikit-image's estimators, on luma unless it has a channel_axis. It gets the other options."""
    function = _function(SHORT.get(name, name))
    if "data_range" in inspect.signature(function).parameters:
        options.setdefault("data_range", 255)
    if "channel_axis" in options:  # the channels are last here, wherever the user's own arrays have them
        options["channel_axis"] = -1 if _has_channel_axis(options) else None
    # The library computes in the precision that it is given.
    return float(
        function(*(image.astype(np.float64) if is_deep(image) else image for image in images), **options)
    )
