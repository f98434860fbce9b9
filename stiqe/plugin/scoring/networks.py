"""What estimators' ``load`` functions have returned in this process."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

KEPT = 4  # a plugin file that is imported again has new functions, and its old networks must not pile up

_networks: dict[tuple[Callable[..., Any], str], Any] = {}  # the latest used comes last
_lock = threading.RLock()


def loaded(load: Callable[..., Any], arguments: Mapping[str, Any]) -> Any:
    key = load, repr(sorted(arguments.items()))
    with _lock:
        network = _networks[key] = _networks.pop(key) if key in _networks else load(**arguments)
        if len(_networks) > KEPT:
            del _networks[next(iter(_networks))]
        return network
