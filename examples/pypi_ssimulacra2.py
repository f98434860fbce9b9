"""The PyPI package ``ssimulacra2`` as a plugin, to compare with the built-in (see docs/reference/conformance.md)."""

from io import BytesIO

from PIL import Image
from ssimulacra2 import compute_ssimulacra2

from stiqe import estimator
from stiqe.plugin import Pixels


def _file(image: Pixels) -> BytesIO:
    file = BytesIO()
    Image.fromarray(image).save(file, "BMP")
    return file


@estimator("pypi-ssimulacra2", kind="full-reference", better="higher", color="rgb", min_size=8)
def pypi_ssimulacra2(reference: Pixels, image: Pixels) -> float:
    """SSIMULACRA 2, as the Python package of that name computes it."""
    return compute_ssimulacra2(_file(reference), _file(image))
