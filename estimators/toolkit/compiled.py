"""Optional C versions of the functions in which estimators spend most of their time.

The C file ``_name.c`` lies beside ``name.py``, and its functions have the same arguments and the same names, with
no leading underscore. Fingerprints cover Python source alone, so a change to C code that moves scores needs a new
version of each estimator that uses it.
"""

from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

# The C version of each function that has one.
KERNELS: dict[Callable[..., Any], Callable[..., Any]] = {}


def compiled(function: Callable[P, T]) -> Callable[P, T]:
    """Call the C version of ``function`` if it was built, and ``function`` itself otherwise.

    The C version returns ``NotImplemented`` for arrays whose type, shape or layout it does not handle, and
    ``function`` then does the work too. The two agree to within rounding.
    """
    module = function.__module__.rpartition(".")[2]
    try:
        KERNELS[function] = getattr(import_module(f"._{module}", __package__), function.__name__.lstrip("_"))
    except (ImportError, AttributeError):  # installed without a compiler, or built from older source
        return function

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        kernel = None if kwargs else KERNELS.get(function)
        result = kernel(*args) if kernel else NotImplemented
        return function(*args, **kwargs) if result is NotImplemented else result

    return wrapper
