"""FLIP for images of low dynamic range, by its authors' package.

Andersson, Nilsson, Akenine-Möller, Oskarsson, Åström and Fairchild, "FLIP: a difference evaluator for alternating
images", Proceedings of the ACM on Computer Graphics and Interactive Techniques 3(2), 2020.
"""

from importlib.metadata import version
from typing import Any

from stiqe.plugin import Pixels, estimator

from .libraries import library, unit_range

PACKAGE = "flip-evaluator"
PIXELS_PER_DEGREE = 67.0206  # a 4K display, seen from as far as it is wide


def _declare(*, ppd: float) -> dict[str, Any]:
    if not 1 <= ppd <= 1000:
        raise ValueError("ppd, the pixels per degree, must be from 1 to 1000.")
    library("flip_evaluator", PACKAGE)
    return {"version": f"{PACKAGE} {version(PACKAGE)}"}


@estimator(
    "flip", kind="full-reference", better="lower", color="rgb", depth="any", range=(0, 1), declare=_declare
)
def flip(reference: Pixels, image: Pixels, *, ppd: float = PIXELS_PER_DEGREE) -> float:
    """Mean FLIP: the difference seen when flipping between two images. Needs the flip extra."""
    evaluate = library("flip_evaluator", PACKAGE).evaluate
    local, *_ = evaluate(
        unit_range(reference), unit_range(image), "LDR", applyMagma=False, parameters={"ppd": ppd}
    )
    return float(local.mean(dtype=float))
