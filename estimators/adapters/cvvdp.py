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

from stiqe.plugin import Pixels, estimator

from .libraries import library, unit_range

MIN_SIZE = 4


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
    return {"version": f"cvvdp {version('cvvdp')}"}


def _load(*, display: str = "standard_4k", device: str) -> Any:
    torch = library("torch", "torch")
    return library("pycvvdp", "cvvdp").cvvdp(display_name=display, device=torch.device(device), quiet=True)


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
    with library("torch", "torch").no_grad():
        return float(network.predict(unit_range(image), unit_range(reference), dim_order="HWC")[0])
