"""Pickling the functions of plugins."""

import io
from importlib import import_module
from types import ModuleType
from typing import Any

import cloudpickle

from stiqe.plugin import Estimator, Impairment


class PluginPickler(cloudpickle.Pickler):
    """Finds the functions of a module's plugins through those plugins, as they have no names of their own."""

    def __init__(self, file: io.BytesIO, module: ModuleType | None) -> None:
        super().__init__(file)
        self._homes = {
            id(value): (module.__name__, name, attribute)
            for name, plugin in (vars(module) if module else {}).items()
            if module and isinstance(plugin, Estimator | Impairment)
            for attribute, value in vars(plugin).items()
            if callable(value) or attribute == "function"
        }

    def reducer_override(self, obj: Any) -> Any:
        if id(obj) in self._homes:
            return _declared, self._homes[id(obj)]
        return super().reducer_override(obj)


def _declared(module: str, plugin: str, attribute: str) -> Any:
    return getattr(getattr(import_module(module), plugin), attribute)
