"""ColorVideoVDP of a still image, by its authors' package.

Mantiuk, Hanji, Ashraf, Asano and Chapiro, "ColorVideoVDP: a visual difference predictor for image, video and display
distortions", ACM Transactions on Graphics 43(4), 2024.
"""

import json
import math
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from stiqe.plugin import Pixels, estimator

from .libraries import library, unit_range

MIN_SIZE = 4
# The primaries and transfer function of ITU-T H.273 for the colour spaces of the authors' displays.
CODE_POINTS = {"sRGB": (1, 13), "BT.709-linear": (1, 8), "BT.2020-PQ": (9, 16), "BT.2020-HLG": (9, 18)}


def _declare(*, display: str) -> dict[str, Any]:
    """Without importing the package, which takes PyTorch's seconds."""
    found = find_spec("pycvvdp")
    if found is None or found.origin is None:
        raise ValueError("the authors' package is missing. Install it, with PyTorch: pip install cvvdp")
    displays = json.loads(
        Path(found.origin).with_name("vvdp_data").joinpath("display_models.json").read_bytes()
    )
    if display not in displays:
        raise ValueError(f"there is no display {display!r}. Choose from: {', '.join(displays)}.")
    space = displays[display].get("colorspace", "sRGB")
    return {
        "version": f"cvvdp {version('cvvdp')}",
        "code_points": CODE_POINTS.get(space, CODE_POINTS["sRGB"]),
    }


def _load(*, display: str = "standard_4k", device: str) -> Any:
    torch = library("torch", "torch")
    return library("pycvvdp", "cvvdp").cvvdp(display_name=display, device=torch.device(device), quiet=True)


def _light(image: Pixels) -> Pixels:
    """Return the light in cd/m², which the display model itself limits to its peak."""
    return image / np.float32(255)


@estimator(
    "cvvdp",
    kind="full-reference",
    better="higher",
    color="rgb",
    depth="any",
    range=(-math.inf, 10),
    min_size=MIN_SIZE,
    declare=_declare,
    load=_load,
    device="cpu",
)
def cvvdp(reference: Pixels, image: Pixels, *, network: Any) -> float:
    """ColorVideoVDP, in just-objectionable differences below 10. Needs the cvvdp extra."""
    values = _light if network.display_photometry.EOTF == "linear" else unit_range
    with library("torch", "torch").no_grad():
        return float(network.predict(values(image), values(reference), dim_order="HWC")[0])
