"""The plugin API: all that an estimator or an impairment needs from STIQE."""

from stiqe.errors import ImageSizeError, StiqeError
from stiqe.plugin.estimator import Estimator, estimator
from stiqe.plugin.impairment import Impairment, impairment
from stiqe.plugin.model import Model, ModelSource
from stiqe.plugin.pixels import Pixels, is_deep, luma, quantize
from stiqe.plugin.probe import Probe, probe
from stiqe.plugin.sharing import shared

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
