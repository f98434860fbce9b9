"""Real photographs that STIQE's dependencies ship, for ``--sample``."""

from pathlib import Path

from stiqe.images.files import read_image
from stiqe.plugin.pixels import Pixels, frozen

SAMPLES = ("aero", "ascent", "camera", "hopper")


def sample(name: str) -> Pixels:
    """``hopper`` is Matplotlib's 512×600 colour portrait; the others are PyWavelets' 512×512 grey photos."""
    if name == "hopper":
        import matplotlib

        return read_image(Path(matplotlib.get_data_path(), "sample_data", "grace_hopper.jpg"))
    import pywt.data

    return frozen(getattr(pywt.data, name)())
