"""Settings: the default preset, then a preset or TOML file, then flags."""

import re
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from stiqe.errors import StiqeError, unknown
from stiqe.inputs.specs import NATIVE, split_specs
from stiqe.inputs.text import read_text

PRESETS = ("quick", "default", "full", "modern", "thesis")
MIN_SIZE = 16

STRING_OR_COMMENT = r'''"""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*'''
_ODD_SPACE = re.compile(rf"({STRING_OR_COMMENT})|([^\S \t\n])|[\u00ad\u200b-\u200f\u2060\ufeff]", re.DOTALL)
_TYPOGRAPHIC = {"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "−": "-", "–": "-"}

M = TypeVar("M", bound=BaseModel)


def _sizes(given: Any) -> list[str]:
    sizes = [str(size).lower() for size in split_specs(given)]
    for size in sizes:
        if size != NATIVE and not (size.isdecimal() and int(size) >= MIN_SIZE):
            raise ValueError(f"{size!r} is neither a number of pixels, {MIN_SIZE} or more, nor {NATIVE!r}")
    return [*map(str, sorted({int(size) for size in sizes if size != NATIVE})), *{NATIVE} & set(sizes)]


def _paths(given: Any) -> Any:
    return [given] if isinstance(given, str | Path) else given


Specs = Annotated[tuple[Any, ...], BeforeValidator(split_specs), Field(min_length=1)]


class Ladder(BaseModel, extra="forbid", frozen=True):
    """A user's own ladder: an impairment with other values or options."""

    impairment: str
    values: Annotated[tuple[int | float, ...], Field(min_length=1)] | None = None
    first: float | None = None
    last: float | None = None
    count: Annotated[int, Field(ge=1)] = 50
    spacing: Literal["linear", "log"] = "linear"
    options: dict[str, Any] = {}

    @model_validator(mode="after")
    def _one_way(self) -> "Ladder":
        ends = [end for end in (self.first, self.last) if end is not None]
        if len(ends) == 1 or (ends and self.values):
            raise ValueError("give either values, or both first and last")
        if self.spacing == "log" and any(end <= 0 for end in ends):
            raise ValueError("log spacing needs first and last above 0")
        return self


class Alias(BaseModel, extra="allow", frozen=True):
    """A short name for an estimator. Its other keys are the estimator's options."""

    estimator: str


class Config(BaseModel):
    """docs/reference/configuration.md describes each setting."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    estimators: Specs
    impairments: Specs
    tests: Specs
    sizes: Annotated[tuple[str, ...], BeforeValidator(_sizes), Field(min_length=1)]
    levels: Annotated[int, Field(ge=1)]
    seed: int
    timeout: Annotated[float, Field(gt=0)]
    jobs: int | None = None
    scheduler: str | None = None
    plugins: Annotated[tuple[Path, ...], BeforeValidator(_paths)] = ()
    ladders: dict[str, Ladder] = {}
    aliases: dict[str, Alias] = {}
    options: dict[str, dict[str, Annotated[int, Field(ge=1)]]] = {}  # by test

    file: Annotated[Path | None, Field(exclude=True)] = None
    # The settings that the user chose. Lists that are left to a preset also take the user's own plugins.
    chosen: Annotated[frozenset[str], Field(exclude=True)] = frozenset()


def load_config(config: str | Path | None = None, flags: Mapping[str, Any] | None = None) -> Config:
    """The settings of a preset or file, overridden by those flags that are not None."""
    flags = {key: value for key, value in (flags or {}).items() if value is not None}
    file, own = None, {}
    preset = str(config or "default").lower()
    if preset not in PRESETS:
        file = Path(str(config)).expanduser()
        if not file.exists() and not file.suffix and len(file.parts) == 1:
            raise unknown("preset", str(config), PRESETS)
        own = _read_config(file)
        preset = str(own.pop("preset", "default")).lower()
        if preset not in PRESETS:
            raise StiqeError(f"{file}: {unknown('preset', preset, PRESETS)}")
    stored = validated(Config, _preset("default") | _preset(preset) | own, f"{file}: ")
    plugins = [
        *(file.parent / path if file else path for path in stored.plugins),
        *_paths(flags.pop("plugins", ())),
    ]
    aliases = {name: _beside(alias, file) for name, alias in stored.aliases.items()}
    derived = {"plugins": plugins, "aliases": aliases, "file": file, "chosen": {*own, *flags}}
    return validated(Config, {**dict(stored), **flags, **derived}, "--")


def read_toml(path: Path) -> dict[str, Any]:
    """In any encoding."""
    return parse_toml(read_text(path), path)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """Outside strings, a no-break space is a space, and what has no width is dropped."""
    text = _ODD_SPACE.sub(lambda found: found[1] or (" " if found[2] else ""), text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+), column (\d+)", str(error))
        letter = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
        remedy = (
            f" Replace the typographic {letter} with {_TYPOGRAPHIC[letter]}" if letter in _TYPOGRAPHIC else ""
        )
        raise StiqeError(f"{path} is not valid TOML: {error}.{remedy}") from error


def validated(model: type[M], values: Mapping[str, Any], where: str) -> M:
    """The values as a model, or an error that begins with ``where`` and names the first bad key."""
    try:
        return model.model_validate(values)
    except ValidationError as errors:
        error = min(errors.errors(), key=lambda error: error["type"] != "extra_forbidden")
        key = ".".join(map(str, error["loc"]))
        label = f"{where}{key}: " if key else where
        if error["type"] == "extra_forbidden":
            schema = model.model_json_schema(mode="serialization")
            tables = schema.get("$defs", {}).values() if len(error["loc"]) > 1 else [schema]
            known = [name for table in tables for name in table.get("properties", ())]
            raise StiqeError(f"{where}{unknown('key', str(error['loc'][-1]), known)}") from None
        if error["type"] == "too_short":
            raise StiqeError(f"{label}name at least one.") from None
        raise StiqeError(f"{label}{error['msg'].removeprefix('Value error, ')}.") from None


def _preset(name: str) -> dict[str, Any]:
    return tomllib.loads(files("stiqe.configs").joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def _read_config(file: Path) -> dict[str, Any]:
    values = {key.lower(): value for key, value in read_toml(file).items()}
    known = ["preset", *(key for key, field in Config.model_fields.items() if not field.exclude)]
    for key in values:
        if key not in known:
            raise StiqeError(f"{file}: {unknown('key', key, known)}")
    return values


def _beside(alias: Alias, file: Path | None) -> Alias:
    """Paths in a config are relative to it."""
    paths = {key: (file or Path()).parent / str(value) for key, value in alias if key in ("file", "model")}
    return alias.model_copy(update={key: str(path) for key, path in paths.items() if path.exists()})
