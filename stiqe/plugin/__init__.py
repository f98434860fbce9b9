"""The plugin API: all that an estimator or an impairment needs from STIQE."""

from typing import TYPE_CHECKING, Any

from stiqe.errors import ImageSizeError, StiqeError
from stiqe.plugin.declarations.estimator import Estimator, estimator
from stiqe.plugin.declarations.impairment import Impairment, impairment
from stiqe.plugin.declarations.probe import Probe, probe
from stiqe.plugin.pixels import Pixels, is_deep, luma, quantize
from stiqe.plugin.sharing import shared

if TYPE_CHECKING:
    from stiqe.plugin.model import Model, ModelSource

__all__ = [
    "Estimator",
    "ImageSizeError",
    "Impairment",
    "Model",
    "ModelSource",
    "Pixels",
    "Probe",
    "StiqeError",
    "estimator",
    "impairment",
    "is_deep",
    "luma",
    "probe",
    "quantize",
    "shared",
]


def __getattr__(name: str) -> Any:
    """Only trained estimators pay for importing these."""
    if name not in ("Model", "ModelSource"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from stiqe.plugin import model

    return getattr(model, name)
