"""What the benchmarks of single estimators run."""

from pathlib import Path

from stiqe.images.files import centre_square, read_image
from stiqe.plugin import Pixels
from stiqe.registry import Registry
from stiqe.registry.packing import is_built_in


def built_in_names(registry: Registry) -> list[str]:
    return [name for name, each in registry.estimators().items() if is_built_in(each)]


def photo_ladders(photo: Path) -> tuple[Pixels, list[list[Pixels]]]:
    """The reference at 512×512, and the 50 images of each of its four ladders."""
    reference, registry = centre_square(read_image(photo), 512), Registry()
    makers = [registry.impairment(name).against(reference, 0) for name in ("noise", "blur", "jpeg", "jp2k")]
    return reference, [[make(level) for level in range(1, 51)] for make in makers]
