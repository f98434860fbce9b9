"""How each peer is asked for what one of STIQE's estimators computes."""

from pathlib import Path
from typing import Any

TORCH = ("piq", "pyiqa")
GREY = {"test_y_channel": False, "channels": 1}
WANG = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}

Call = tuple[str, dict[str, Any]]  # a peer's name for an estimator, and its options
PEERS: dict[str, dict[str, Call]] = {
    "mse": {"OpenCV": ("MSE", {}), "scikit-image": ("mean_squared_error", {})},
    "psnr": {"piq": ("psnr", {}), "pyiqa": ("psnr", {}), "OpenCV": ("PSNR", {})},
    "ssim": {
        "piq": ("ssim", {"downsample": False}),
        "pyiqa": ("ssim", GREY),
        "OpenCV": ("SSIM", {}),
        "scikit-image": ("structural_similarity", WANG),
        "fast-ssim": ("ssim", {}),
    },
    "ssimz": {"piq": ("ssim", {}), "pyiqa": ("ssim", {"downsample": True, **GREY})},
    "ms-ssim": {"piq": ("multi_scale_ssim", {}), "pyiqa": ("ms_ssim", GREY)},
    "iw-ssim": {"piq": ("information_weighted_ssim", {})},
    "cw-ssim": {"pyiqa": ("cw_ssim", GREY)},
    "gmsd": {"piq": ("gmsd", {}), "pyiqa": ("gmsd", GREY), "OpenCV": ("GMSD", {})},
    "vif": {"pyiqa": ("vif", {})},
    "vifp": {"piq": ("vif_p", {})},
    "fsim": {"piq": ("fsim", {"chromatic": False}), "pyiqa": ("fsim", {"chromatic": False})},
    "fsimc": {"piq": ("fsim", {}), "pyiqa": ("fsim", {})},
    "sr-sim": {"piq": ("srsim", {})},
    "vsi": {"piq": ("vsi", {}), "pyiqa": ("vsi", {})},
    "haarpsi": {"piq": ("haarpsi", {})},
    "mdsi": {"piq": ("mdsi", {})},
    "mad": {"pyiqa": ("mad", {})},
    "piqe": {"pyiqa": ("piqe", {})},
    "brisque": {"OpenCV": ("BRISQUE", {})},
}
# The peers would download these models. They get the authors' own files instead.
MODELS = {
    "brisque": (TORCH, "brisque", "brisque/allmodel"),
    "niqe": (("pyiqa",), "niqe", "niqe/modelparameters.mat"),
    "il-niqe": (("pyiqa",), "ilniqe", "il-niqe/templateModel.mat"),
}


def peer_calls(name: str, models: Path | None) -> dict[str, Call]:
    """For each peer that has this estimator."""
    calls = PEERS.get(name, {})
    if not models or name not in MODELS:
        return calls
    libraries, theirs, file = MODELS[name]
    return dict.fromkeys(libraries, (theirs, {"model": str(models / file)})) | calls
