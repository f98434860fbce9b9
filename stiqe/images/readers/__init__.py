"""One function for each format. It checks the header against the limits before it decodes anything."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from stiqe.images.stored import StoredImage


def reader(name: str) -> Callable[[Path], StoredImage]:
    """The one that a format names, such as ``png.read``. Only its own module is imported."""
    module, function = name.split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)
