"""Saved fits: a JSON file, described in docs/reference/evaluating.md."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, Field, model_validator

from stiqe import __version__
from stiqe.errors import StiqeError
from stiqe.evaluation.mappings import LOGISTICS, MONOTONIC, FittedMapping
from stiqe.inputs.config import validated
from stiqe.inputs.text import read_text

FORMAT, VERSION = "stiqe-fits", 1


class FitKey(NamedTuple):
    """What a fit was made for."""

    estimator: str
    impairment: str
    block: str
    human_better: str


class _Entry(BaseModel, allow_inf_nan=False):
    estimator: str
    impairment: str
    block: str
    human_better: Literal["higher", "lower"]
    mapping: str
    centre: float
    scale: Annotated[float, Field(gt=0)]
    parameters: tuple[float, ...]

    @model_validator(mode="after")
    def _complete(self) -> "_Entry":
        if self.mapping not in (*LOGISTICS, MONOTONIC):
            raise ValueError(f"there is no mapping {self.mapping!r}")
        count = len(self.parameters)
        if count != (
            LOGISTICS[self.mapping].freedom if self.mapping in LOGISTICS else max(count + count % 2, 2)
        ):
            raise ValueError(f"{self.mapping} cannot have {count} parameters")
        return self


class _File(BaseModel):
    fits: list[_Entry]


def write_fits(fits: Mapping[FitKey, FittedMapping], path: Path) -> None:
    entries = [key._asdict() | asdict(fit) for key, fit in fits.items()]
    document = {"format": FORMAT, "version": VERSION, "stiqe": __version__, "fits": entries}
    path.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")


def read_fits(path: Path) -> dict[FitKey, FittedMapping]:
    try:
        document = json.loads(read_text(path))
    except ValueError:
        document = None
    if not (
        isinstance(document, dict)
        and document.get("format") == FORMAT
        and isinstance(document.get("version"), int)
    ):
        raise StiqeError(f"{path} is damaged, or is not a fits.json that `stiqe evaluate` wrote.")
    if document["version"] > VERSION:
        versions = f"format version {document['version']}; this one reads {VERSION}"
        raise StiqeError(f"{path} is from a newer STIQE ({versions}). Upgrade STIQE.")
    return {
        FitKey(each.estimator, each.impairment, each.block, each.human_better): FittedMapping(
            each.mapping, each.centre, each.scale, each.parameters
        )
        for each in validated(_File, document, f"{path}: ").fits
    }
