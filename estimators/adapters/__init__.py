"""Estimators that run other people's code. STIQE gives each a process of its own, as it does users' plugins."""

from .butteraugli import butteraugli
from .command import command
from .cvvdp import cvvdp
from .flip import flip
from .matlab import matlab, octave
from .scikit_image import skimage
from .torch_libraries import piq, pyiqa
from .vmaf import vmaf, vmaf_neg

__all__ = [
    "butteraugli",
    "command",
    "cvvdp",
    "flip",
    "matlab",
    "octave",
    "piq",
    "pyiqa",
    "skimage",
    "vmaf",
    "vmaf_neg",
]
