"""The estimators and impairments that a run can name."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from types import CodeType
from typing import Any, TypeVar

from stiqe.errors import StiqeError, unknown
from stiqe.inputs.specs import Paths, path_list
from stiqe.plugin import Estimator, Impairment
from stiqe.plugin.declarations.callables import is_metric
from stiqe.plugin.options import parse_spec, write_spec
from stiqe.registry import declarations, discovery
from stiqe.registry.discovery import Plugin, PluginImportError
from stiqe.registry.packing import PackedPlugin, is_built_in, pack
from stiqe.registry.sources import Source

P = TypeVar("P", Estimator, Impairment)

logger = logging.getLogger(__name__)


class Registry:
    """Users' plugin files come first, so that a built-in added later cannot take the name of one of theirs."""

    def __init__(self, plugins: Paths = (), defined: Mapping[type, Iterable[str]] | None = None) -> None:
        """``defined`` holds a config's own names of each kind, which are suggested for a mistyped one too."""
        self._defined = defined or {}
        self.own: list[Plugin] = []  # those of the plugin files
        # By the id of a function, which is kept alive here. A metric's hash changes with its state.
        self._sources: dict[int, tuple[Source, Any]] = {}
        self.broken: dict[str, str] = {}  # why a plugin file failed to import, by its path
        places = path_list(plugins)
        files = {file.resolve(): file for place in places for file in discovery.plugin_files(place)}
        for file in files.values():
            self._load(file)
        for plugin in self.own:
            if type(plugin) in discovery.GROUPS and discovery.is_taken(type(plugin), plugin.name.lower()):
                logger.warning(
                    "%s from %s stands in for the built-in one.", plugin.name, self.file_of(plugin)
                )

    def estimators(self) -> dict[str, Estimator]:
        return self._all(Estimator)

    def impairments(self) -> dict[str, Impairment]:
        return self._all(Impairment)

    def find_impairment(self, name: str) -> Impairment | None:
        return next((plugin for plugin in self._candidates(Impairment, name) if plugin.name == name), None)

    def estimator(self, spec: str | Estimator) -> Estimator:
        """The estimator that a spec names, with its options chosen and its model loaded."""
        declarations.check_declared(spec, Estimator)
        if isinstance(spec, Estimator):
            return spec.configure()
        return replace(self.named_estimator(*parse_spec(spec)), **_label(spec))

    def built_in_estimator(self, spec: str) -> Estimator | None:
        """As ``estimator``, but None if the spec names anything else than a built-in."""
        name = parse_spec(spec)[0]
        return self.estimator(spec) if ":" not in name and is_built_in(self._find(Estimator, name)) else None

    def impairment(self, spec: str | Impairment) -> Impairment:
        """The impairment that a spec names, with its options chosen."""
        if isinstance(spec, Impairment):
            return spec.configure()
        return replace(self.named_impairment(*parse_spec(spec)), **_label(spec))

    def named_estimator(self, name: str, options: Mapping[str, Any]) -> Estimator:
        found = self._function(name) if ":" in name else self._find(Estimator, name)
        base = found if isinstance(found, Estimator) else declarations.plain_estimator(name, found, options)
        keys = () if is_built_in(base) else declarations.declaring_keys(base, options)
        fields = declarations.declared_fields(base, {key: options[key] for key in keys})
        chosen = {key: value for key, value in options.items() if key not in (*fields, "label")}
        declared = replace(base, **fields)
        _require(declared, chosen)
        return declared.configure(**chosen).declaring(fields)

    def named_impairment(self, name: str, options: Mapping[str, Any]) -> Impairment:
        found = self._function(name) if ":" in name else self._find(Impairment, name)
        base = found if isinstance(found, Impairment) else declarations.plain_impairment(name, found)
        if "ladder" in options:
            base = replace(base, ladder=declarations.ladder_values(name, options["ladder"]))
        chosen = {key: value for key, value in options.items() if key not in ("ladder", "label")}
        _require(base, chosen)
        return replace(base.configure(**chosen), spec=write_spec(name, options))

    def excuses(self, error: StiqeError) -> bool:
        """Whether a name could not be found because a plugin is broken, which must not stop the others."""
        return isinstance(error, PluginImportError) or (
            bool(self.broken) and isinstance(error, _UnknownPluginError)
        )

    def pack(self, plugin: Plugin) -> PackedPlugin:
        source, _ = self._sources.get(id(plugin.function), (None, None))
        return pack(plugin, [source] if source else [])

    def file_of(self, plugin: Plugin) -> Path | None:
        source, _ = self._sources.get(id(plugin.function), (None, None))
        return source.root / source.entry if source else None

    def _load(self, file: Path) -> None:
        try:
            module, source = discovery.find_module(str(file))
        except PluginImportError as error:
            logger.warning("%s", error)
            self.broken[str(file.resolve())] = str(error)
            return
        assert source is not None
        for plugin in discovery.members(module):
            if getattr(plugin.function, "__module__", "").startswith("stiqe."):
                continue  # a built-in that the file imports
            twin = next(
                (own for own in self.own if (type(own), own.name) == (type(plugin), plugin.name)), None
            )
            if twin is None:
                self.own.append(plugin)
                self._sources[id(plugin.function)] = source, plugin.function
            elif _origin(twin) != _origin(plugin):
                raise StiqeError(f"{self.file_of(twin)} and {file} both define {plugin.name!r}. Rename one.")

    def _candidates(self, kind: type[P], first: str = "") -> Iterator[P]:
        everything = chain(
            self.own, discovery.installed(discovery.GROUPS[kind]), discovery.built_ins(kind, first)
        )
        return (plugin for plugin in everything if type(plugin) is kind)

    def _all(self, kind: type[P]) -> dict[str, P]:
        by_name = {plugin.name: plugin for plugin in reversed(list(self._candidates(kind)))}
        return dict(sorted(by_name.items()))

    def _find(self, kind: type[P], name: str) -> P:
        for plugin in self._candidates(kind, name.lower()):
            if plugin.name.lower() == name.lower():
                return plugin
        if kind is Impairment and (titled := _titled(name, self.impairments().values())):
            raise _UnknownPluginError(f"Unknown impairment {name!r}. Did you mean {titled!r}?")
        error = unknown(kind.__name__.lower(), name, [*self._all(kind), *self._defined.get(kind, ())])
        raise _UnknownPluginError(
            f"{error} `stiqe list` shows them all." if "nearest" in str(error) else str(error)
        )

    def _function(self, name: str) -> Any:
        place, _, attribute = name.rpartition(":")
        try:
            module, source = discovery.find_module(place)
        except PluginImportError as error:
            if getattr(error.__cause__, "name", None) == place.partition(".")[0]:
                raise StiqeError(
                    f"{name}: there is no module {place!r}. Options are written name:key=value."
                ) from None
            raise
        found = getattr(module, attribute, None)
        if not (callable(found) or is_metric(found) or isinstance(found, Impairment)):
            raise unknown(f"{place} function", attribute, (key for key in dir(module) if key[0] != "_"))
        if source:
            function = found.function if isinstance(found, Estimator | Impairment) else found
            self._sources[id(function)] = source, function
        return found


class _UnknownPluginError(StiqeError):
    pass


def _label(spec: str) -> dict[str, Any]:
    """What results call it: its ``label`` option, or else the spec as it was written."""
    name, options = parse_spec(spec)
    return {
        "spec": options.get("label")
        or (spec.strip() if ":" in spec else name.lower() if name.isupper() else name)
    }


def _titled(name: str, impairments: Iterable[Impairment]) -> str:
    """The impairment whose summary opens with the name, as that of ``jxl`` does with ``jpeg-xl``."""
    for each in impairments:
        if re.sub(r"\W|_", "", name.lower()) == "".join(re.findall(r"\w+", each.summary.lower())[:2]):
            return each.name
    return ""


def _origin(plugin: Plugin) -> Any:
    """Where it is defined, which is the same for a plugin that one file of a folder imports from another."""
    code = getattr(plugin.function, "__code__", None)
    return (code.co_filename, code.co_firstlineno) if isinstance(code, CodeType) else plugin


def _require(plugin: Plugin, chosen: Mapping[str, Any]) -> None:
    known = plugin.known_options
    missing = [key for key in known if known[key].default is known[key].empty and key not in chosen]
    if missing:
        if mistyped := [key for key in chosen if key not in known]:
            raise unknown(f"{plugin.name} option", mistyped[0], known)
        raise StiqeError(f"{plugin.name} needs more options: add {''.join(f':{key}=...' for key in missing)}")
