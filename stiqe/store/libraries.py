"""The versions of all that can change an image or a score."""

import platform
from importlib.metadata import version

import cv2
from numpy.lib.introspect import opt_func_info
from PIL import features
from threadpoolctl import threadpool_info

from stiqe import __version__

PROCESSOR = "processor"  # its key among the libraries; absent if it is unknown


def library_versions() -> dict[str, str]:
    codecs = {
        "libjpeg": features.version("libjpeg_turbo") or features.version("jpg"),
        "openjpeg": features.version("jpg_2000"),
    }
    return {
        "stiqe": __version__,
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pillow", "pywavelets", "imagecodecs")},
        "opencv": str(cv2.__version__),
        **{name: str(found) for name, found in codecs.items()},
    }


def processor() -> str:
    """Which of their routines OpenCV, NumPy and the BLAS chose here. Each rounds in its own way."""
    opencv = [name.lstrip("*") for name in cv2.getCPUFeaturesLine().split() if not name.endswith("?")]
    numpy = {
        target["current"] for each in opt_func_info("^exp$", "float32").values() for target in each.values()
    }
    blas = {each.get("architecture") for each in threadpool_info() if "numpy" in each["filepath"]}
    return " ".join(
        [platform.system(), platform.machine(), *opencv[-1:], *numpy, *sorted(filter(None, blas))]
    )
