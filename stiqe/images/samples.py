"""Real photographs that STIQE's dependencies ship, for ``--sample``."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from stiqe.images.files import read_image
from stiqe.plugin.pixels import Pixels, frozen

SAMPLES = ("aero", "ascent", "camera", "hopper")


@cache
def sample(name: str) -> Pixels:
    """``hopper`` is Matplotlib's 512×600 colour portrait; the others are PyWavelets' 512×512 grey photos."""
    if name == "hopper":
        package = find_spec("matplotlib")  # importing it would take longer than the robustness test
        assert package and package.origin
        return read_image(Path(package.origin).parent / "mpl-data" / "sample_data" / "grace_hopper.jpg")
    import pywt.data

    return frozen(getattr(pywt.data, name)())
