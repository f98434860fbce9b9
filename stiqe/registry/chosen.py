"""The estimators and ladders that a config names."""

import logging
import os
from collections.abc import Callable, Container, Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from stiqe.errors import StiqeError, describe
from stiqe.inputs.config import Config, Ladder
from stiqe.plugin import Estimator, Impairment, Probe
from stiqe.plugin.options import parse_spec, write_spec
from stiqe.registry import Registry, trust
from stiqe.registry.declarations import check_declared
from stiqe.registry.discovery import is_taken
from stiqe.registry.fingerprint import earlier_fingerprints, fingerprint
from stiqe.registry.packing import PackedPlugin, is_built_in, is_published_method
from stiqe.store.records import EstimatorRecord, LadderRecord, ProbeRecord

P = TypeVar("P", Estimator, Impairment)

RESERVED = "all"  # stands for every impairment in the figures table
TRIAL_SIDE = 64

logger = logging.getLogger(__name__)


class ChosenPlugins:
    """Each is keyed by the name that it has in results."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.registry = Registry(config.plugins, {Estimator: config.aliases, Impairment: config.ladders})
        self.left_out: dict[str, str] = {}  # why a name could not be used, when a broken plugin is the cause
        self._given: dict[tuple[str, str], Any] = {}  # the spec by which each was named, by kind and name

    @cached_property
    def estimators(self) -> dict[str, Estimator]:
        specs = self._specs("estimators", Estimator, self.config.aliases)
        return self._resolve(specs, self.estimator, "estimators")

    @cached_property
    def ladders(self) -> dict[str, Impairment]:
        specs = self._specs("impairments", Impairment, self.config.ladders)
        ladders = self._resolve(specs, self._ladder, "impairments")
        if RESERVED in ladders:
            raise StiqeError(f"A ladder cannot be named {RESERVED!r}, which reports use for all of them.")
        for ladder in filter(is_built_in, ladders.values()):
            _try_out(ladder)
        return {
            name: replace(each, timeout=self.config.timeout) if each.runs_programs else each
            for name, each in ladders.items()
        }

    @cached_property
    def probes(self) -> dict[str, Probe]:
        return {plugin.name: plugin for plugin in self.registry.own if isinstance(plugin, Probe)}

    @cached_property
    def methods(self) -> dict[str, Estimator]:
        """What each estimator declares that it implements, by the name of that estimator."""
        return {name: self._method(name, each) for name, each in self.estimators.items() if each.implements}

    def _method(self, name: str, port: Estimator) -> Estimator:
        """A port often bears its method's name, so here a built-in comes before a plugin of the same name."""
        spec = port.implements
        try:
            built_in = spec not in self.config.aliases and is_taken(Estimator, parse_spec(spec)[0].lower())
            method = Registry().estimator(spec) if built_in else self.estimator(spec)
        except StiqeError as error:
            raise StiqeError(f"{name} implements {spec}, which cannot be used. {error}") from error
        if method.kind != port.kind:
            raise StiqeError(
                f"{name} is a {port.kind} estimator, so it cannot implement the {method.kind} {spec}."
            )
        if fingerprint(method) == fingerprint(port):
            raise StiqeError(f"{name} declares that it implements itself. Name the method, such as ssim.")
        return method

    def packed_estimators(self) -> dict[str, PackedPlugin]:
        return {name: self.registry.pack(estimator) for name, estimator in self.estimators.items()}

    def estimator_records(self) -> dict[str, EstimatorRecord]:
        return {
            name: replace(
                estimator_record(each),
                spec=self._spec(each),
                flags=self._flags(each, self.config.aliases),
                method=estimator_record(self.methods[name]) if name in self.methods else None,
            )
            for name, each in self.estimators.items()
        }

    def impairment_files(self) -> tuple[str, ...]:
        """The plugin files of the ladders and probes. A report may use them and the encoders again later."""
        files = set(map(self.registry.file_of, [*self.ladders.values(), *self.probes.values()]))
        for file in filter(None, files):
            trust.remember(file)
        for ladder in self.ladders.values():
            if ladder.runs_programs:
                trust.remember(ladder)
        return tuple(sorted(map(str, filter(None, files))))

    def probe_records(self) -> dict[str, ProbeRecord]:
        return {name: ProbeRecord(probe.expect, fingerprint(probe)) for name, probe in self.probes.items()}

    def ladder_records(self) -> dict[str, LadderRecord]:
        return {
            name: LadderRecord(
                impairment=write_spec(ladder.name, ladder.options),
                parameter=ladder.parameter,
                values=tuple(map(float, ladder.ladder)),
                levels=tuple(ladder.levels(self.config.levels)),
                fingerprint=fingerprint(ladder),
                flags=self._flags(ladder, self.config.ladders),
                coded=ladder.coded,
                version=ladder.version,
                built_in=is_built_in(ladder),
                options=dict(ladder.options) if ladder.runs_programs else {},
            )
            for name, ladder in self.ladders.items()
        }

    def _specs(self, key: str, kind: type, defined: Iterable[str]) -> list[Any]:
        """A list that is left to a preset gains what the user's plugins and config define."""
        specs = list(getattr(self.config, key))
        if key in self.config.chosen:
            return specs
        own = [plugin.name for plugin in self.registry.own if type(plugin) is kind]
        return list(
            dict.fromkeys([*own, *defined, *specs] if kind is Estimator else [*specs, *own, *defined])
        )

    def _resolve(self, specs: list[Any], find: Callable[[Any], P], what: str) -> dict[str, P]:
        found: dict[str, P] = {}
        excused: list[StiqeError] = []
        refused: list[StiqeError] = []
        for spec in specs:
            try:
                plugin = find(spec)
            except StiqeError as error:
                (excused if self.registry.excuses(error) else refused).append(error)
                self.left_out[str(spec)] = str(error)
                continue
            self._given.setdefault((what, plugin.spec), spec)
            if fingerprint(found.setdefault(plugin.spec, plugin)) != fingerprint(plugin):
                raise StiqeError(f"Two {what} are named {plugin.spec!r}. Rename one.")
        if len(refused) > 1:  # all at once, as a preset may lack several packages
            raise StiqeError("\n".join(map(str, refused)))
        if refused or not found:
            raise (refused or excused)[0]
        for reason in excused:
            logger.warning("Left out, as a plugin is broken: %s", reason)
        return found

    def estimator(self, spec: Any) -> Estimator:
        """The one that a spec or an alias names."""
        check_declared(spec, Estimator)
        if spec not in self.config.aliases:
            return self.registry.estimator(spec)
        alias = self.config.aliases[spec]
        name, options = parse_spec(alias.estimator)
        return replace(self.registry.named_estimator(name, options | (alias.model_extra or {})), spec=spec)

    def own_ladder(self, name: str) -> Impairment | None:
        """The ladder that results call ``name``, if the config or the flags define it."""
        if name in self.config.ladders:
            return self._ladder(name)
        return self.ladders.get(name)

    def _ladder(self, spec: Any) -> Impairment:
        check_declared(spec, Impairment)
        if spec not in self.config.ladders:
            return self.registry.impairment(spec)
        ladder = self.config.ladders[spec]
        name, options = parse_spec(ladder.impairment)
        impairment = self.registry.named_impairment(name, options | ladder.options)
        return replace(impairment, spec=spec, ladder=_values(ladder) or impairment.ladder)

    def _spec(self, estimator: Estimator) -> str:
        """The text that named it, or that its alias stands for, with the absolute path of each file in it."""
        given = self._given["estimators", estimator.spec]
        if not isinstance(given, str):
            return estimator.spec if is_built_in(estimator) else ""
        name, options = parse_spec(given)
        if alias := self.config.aliases.get(given):
            name, options = parse_spec(
                write_spec(alias.estimator, {**(alias.model_extra or {}), "label": given})
            )
        if ":" in name and (file := self.registry.file_of(estimator)):
            name = f"{file}:{name.rpartition(':')[2]}"
        files = {key: Path(value).absolute() for key, value in options.items() if os.path.isfile(value)}  # noqa: PTH113 (takes any text)
        return write_spec(name, options | {key: file for key, file in files.items() if file.suffix})

    def _flags(self, plugin: Estimator | Impairment, defined: Container[str]) -> tuple[str, ...]:
        """The flags that a command needs to find a plugin. ``defined`` holds the config's own names."""
        file = self.registry.file_of(plugin)
        is_own = any(own.function is plugin.function for own in self.registry.own)
        flags = ("--plugin", str(file)) if file and is_own else ()
        if plugin.spec in defined and self.config.file:
            return (*flags, "--config", str(self.config.file.resolve()))
        return flags


def estimator_record(estimator: Estimator) -> EstimatorRecord:
    return EstimatorRecord(
        kind=estimator.kind,
        better=estimator.better,
        range=(float(estimator.range[0]), float(estimator.range[1])),
        fingerprint=fingerprint(estimator),
        version=estimator.version,
        scope=estimator.scope,
        model=estimator.model.origin if estimator.model else "",
        model_digest=estimator.model.digest if estimator.model else "",
        color="rgb" if estimator.sees_color else "luma",
        crop=estimator.conventions.crop,
        takes_deep=estimator.takes_deep,
        min_size=estimator.min_size,
        built_in=estimator.name if is_published_method(estimator) else "",
        implements=estimator.implements,
        inputs=estimator.inputs,
        earlier_fingerprints=earlier_fingerprints(estimator),
    )


def _try_out(ladder: Impairment) -> None:
    """Bad options or values would otherwise fail on every photo."""
    photo = np.random.default_rng(0).integers(0, 256, (TRIAL_SIDE, TRIAL_SIDE), np.uint8)
    try:
        make = ladder.against(photo, 0)
        for extreme in (min, max):
            make(ladder.ladder.index(extreme(ladder.ladder)) + 1)
    except StiqeError:
        raise
    except Exception as error:
        raise StiqeError(
            f"The ladder {ladder.spec} cannot be made with its values: {describe(error)}"
        ) from error


def _values(ladder: Ladder) -> tuple[float, ...] | None:
    if ladder.first is None or ladder.last is None:
        return ladder.values
    space = np.geomspace if ladder.spacing == "log" else np.linspace
    return tuple(space(ladder.first, ladder.last, ladder.count).tolist())
