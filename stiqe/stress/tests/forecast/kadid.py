"""What the forecast takes from KADID-10k: its 125 cells, with the mean human score of each.

Hanhe Lin, Vlad Hosu and Dietmar Saupe, "KADID-10k: A Large-scale Artificially Distorted IQA Database", QoMEX 2019.
A cell is one distortion at one level. Its label is the mean of their scores over its 81 images, from 1 (very
annoying) to 5 (imperceptible).
"""

from typing import NamedTuple

import numpy as np

from stiqe.store.records import Step

NAME = "forecast"
WIDTH, HEIGHT = 512, 384
LEVELS = 5

# SROCC on the whole database, from the table of piq (Kastryulin, Zakirov, Prokopenko and Dylov).
ANCHORS = {"psnr": 0.68, "ssimz": 0.72, "gmsd": 0.85, "vsi": 0.88}


class Distortion(NamedTuple):
    impairment: str
    family: str
    values: tuple[float, ...]
    labels: tuple[float, ...]


DISTORTIONS = (
    Distortion("gaussian-blur", "blur", (0.1, 0.5, 1, 2, 5), (4.612, 4.382, 2.911, 1.873, 1.303)),
    Distortion("lens-blur", "blur", (1, 2, 4, 6, 8), (3.862, 2.654, 1.756, 1.442, 1.299)),
    Distortion("motion-blur", "blur", (1, 2, 4, 6, 10), (4.604, 4.095, 2.848, 2.175, 1.668)),
    Distortion("color-diffusion", "colour", (1, 3, 6, 8, 12), (4.495, 2.602, 1.756, 1.605, 1.394)),
    Distortion("color-shift", "colour", (1, 3, 6, 8, 12), (4.227, 2.545, 1.916, 1.854, 1.864)),
    Distortion("color-quantization", "colour", (64, 48, 32, 16, 8), (4.108, 3.973, 3.719, 3.203, 2.425)),
    Distortion("color-saturation-1", "colour", (0.4, 0.2, 0.1, 0, -0.4), (2.746, 2.335, 2.262, 2.243, 2.027)),
    Distortion("color-saturation-2", "colour", (1, 2, 3, 6, 9), (4.580, 3.330, 2.648, 1.816, 1.525)),
    Distortion("jpeg2000", "compression", (16, 32, 45, 120, 400), (4.553, 4.205, 3.873, 2.445, 1.394)),
    Distortion("jpeg", "compression", (43, 36, 24, 7, 4), (4.338, 4.246, 3.866, 1.945, 1.350)),
    Distortion(
        "white-noise", "noise", (0.001, 0.002, 0.003, 0.005, 0.01), (3.893, 3.390, 3.045, 2.710, 2.301)
    ),
    Distortion(
        "color-noise", "noise", (0.0001, 0.0005, 0.001, 0.002, 0.003), (4.468, 3.682, 3.170, 2.687, 2.380)
    ),
    Distortion(
        "impulse-noise", "noise", (0.001, 0.005, 0.01, 0.02, 0.03), (3.584, 2.930, 2.613, 2.312, 2.132)
    ),
    Distortion(
        "multiplicative-noise", "noise", (0.001, 0.005, 0.01, 0.02, 0.05), (4.404, 3.581, 3.084, 2.639, 2.117)
    ),
    Distortion("denoise", "noise", (0.01, 0.03, 0.05, 0.1, 0.15), (3.668, 2.727, 2.203, 1.655, 1.467)),
    Distortion("brighten", "brightness", (0.1, 0.2, 0.4, 0.7, 1.1), (4.506, 4.288, 3.632, 2.701, 1.809)),
    Distortion("darken", "brightness", (0.05, 0.1, 0.2, 0.4, 0.8), (4.600, 4.528, 4.231, 3.535, 2.221)),
    Distortion(
        "mean-shift", "brightness", (0.15, 0.08, 0, -0.08, -0.15), (4.218, 4.519, 4.603, 4.370, 3.903)
    ),
    Distortion("jitter", "spatial", (0.05, 0.1, 0.2, 0.5, 1), (4.419, 4.086, 3.235, 1.849, 1.339)),
    Distortion(
        "non-eccentricity-patch", "spatial", (20, 40, 60, 80, 100), (4.333, 3.938, 3.773, 3.464, 3.261)
    ),
    Distortion("pixelate", "spatial", (0.01, 0.05, 0.1, 0.2, 0.5), (3.889, 3.098, 2.900, 2.794, 1.496)),
    Distortion("quantization", "spatial", (20, 16, 13, 10, 7), (4.169, 3.933, 3.686, 3.373, 2.799)),
    Distortion("color-block", "spatial", (2, 4, 6, 8, 10), (2.687, 2.359, 2.300, 2.126, 2.035)),
    Distortion("high-sharpen", "contrast", (1, 2, 3, 6, 12), (3.579, 2.636, 2.136, 1.613, 1.336)),
    Distortion(
        "contrast-change", "contrast", (0.3, 0.15, 0, -0.4, -0.6), (3.419, 3.858, 4.290, 4.141, 3.324)
    ),
)
CHROMA_ONLY = ("color-diffusion", "color-saturation-1", "color-saturation-2")  # no change to a grey photo
FAMILIES = tuple(dict.fromkeys(each.family for each in DISTORTIONS))

# One entry for each cell.
STEPS = [Step(NAME, each.impairment, level + 1) for each in DISTORTIONS for level in range(LEVELS)]
LABELS = np.concatenate([each.labels for each in DISTORTIONS])
FAMILY_OF = np.repeat([each.family for each in DISTORTIONS], LEVELS)
