"""Stress-test image quality estimators, with no human scores needed.

The names in ``__all__`` are the public API.
"""

import lazy_loader

__version__ = "0.3.0"

# __init__.pyi lists the public names. Each is imported on first use, so that the command starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
