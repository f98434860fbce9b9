"""The versions of all that can change an image or a score."""

import platform
from importlib.metadata import version

import cv2
from PIL import features

from stiqe import __version__


def library_versions() -> dict[str, str]:
    codecs = {
        "libjpeg": features.version("libjpeg_turbo") or features.version("jpg"),
        "openjpeg": features.version("jpg_2000"),
    }
    return {
        "stiqe": __version__,
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pillow", "pywavelets")},
        "opencv": str(cv2.__version__),
        **{name: str(found) for name, found in codecs.items()},
    }
