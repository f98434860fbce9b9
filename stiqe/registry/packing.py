"""Packing a plugin so that another process, on any machine, can run it."""

import io
import pickle
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from stiqe.errors import StiqeError, describe
from stiqe.plugin import Estimator, Impairment
from stiqe.plugin.declarations.callables import device_of, is_class
from stiqe.registry.fingerprint import module_fingerprint
from stiqe.registry.sources import Source, is_installed


@dataclass(frozen=True)
class PackedPlugin:
    key: str  # equal for equal contents
    trusted: bool  # whether it is STIQE's own code, which needs no process to itself
    payload: bytes
    sources: tuple[Source, ...]
    search_path: tuple[str, ...]
    installed: tuple[str, str] | None  # the module that each machine imports for itself, and its fingerprint
    # What an estimator declares that the runner must know without opening it.
    batch: int = 0
    device: str = ""
    loads: bool = False
    takes_deep: bool = True
    takes_luma: bool = False  # nothing is done to its images before they are turned to luma

    @property
    def on_gpu(self) -> bool:
        return self.device.lower().partition(":")[0] not in ("", "cpu")

    def open(self) -> Any:
        if not self.trusted:
            sys.path += [entry for entry in self.search_path if entry not in sys.path]
        for source in self.sources:
            source.load()
        if self.installed and module_fingerprint(self.installed[0]) != self.installed[1]:
            raise StiqeError(f"{self.installed[0]} has other code on a worker. Install the same on each.")
        return pickle.loads(self.payload)


def is_built_in(plugin: Estimator | Impairment) -> bool:
    """Whether STIQE's own code does all the work. Adapters and encoders run other people's."""
    if isinstance(plugin, Impairment) and plugin.runs_programs:
        return False
    module = getattr(plugin.function, "__module__", None) or ""
    return module.startswith(("stiqe.estimators.", "stiqe.impairments.")) and ".adapters." not in module


def is_published_method(estimator: Estimator) -> bool:
    """Whether it is built in, or an adapter of its authors' own code. Any other adapter must be told what to run."""
    is_shipped = (getattr(estimator.function, "__module__", None) or "").startswith("stiqe.estimators.")
    required = [each for each in estimator.known_options.values() if each.default is each.empty]
    return is_built_in(estimator) or (is_shipped and not required)


def pack(plugin: Estimator | Impairment, sources: Iterable[Source] = ()) -> PackedPlugin:
    """``sources`` are the plugin files that it came from. Code from a script or notebook travels by value."""
    import hashlib

    import cloudpickle

    from stiqe.registry.pickler import PluginPickler

    sources = tuple(sources)
    home = sources[0].module_name if sources else getattr(plugin.function, "__module__", None)
    module = sys.modules.get(home or "")
    by_value = not sources and module is not None and not is_installed(module)
    file = io.BytesIO()
    if by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        PluginPickler(file, None if by_value else module).dump(plugin)
    except Exception as error:
        raise StiqeError(
            f"{plugin.spec} cannot be sent to the workers ({describe(error)}). Put it in a plugin file."
        ) from error
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)
    payload = file.getvalue()
    key = hashlib.sha256(payload + repr(sources).encode()).hexdigest()
    name = module.__name__ if module and not (sources or by_value) else "stiqe"
    checked = name.partition(".")[0] not in ("stiqe", *sys.stdlib_module_names)
    installed = (name, module_fingerprint(name)) if checked else None
    declared = _declared(plugin) if isinstance(plugin, Estimator) else ()
    return PackedPlugin(key, is_built_in(plugin), payload, sources, tuple(sys.path), installed, *declared)


def _declared(estimator: Estimator) -> tuple[int, str, bool, bool, bool]:
    """The last fields of a PackedPlugin. Loading before the run lets a wrong option or device stop it at once."""
    device = estimator.device or device_of(estimator.function)
    needs_device = estimator.inputs == "torch" and device not in ("", "cpu")
    loads = bool(estimator.load) or is_class(estimator.function) or needs_device
    takes_luma = estimator.color == "luma" and not (estimator.conventions.chosen or estimator.resampling)
    return estimator.batch, device, loads, estimator.takes_deep, takes_luma
