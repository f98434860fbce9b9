"""pyiqa's meta_info tables, and what they leave unsaid about their databases."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from stiqe.evaluation.databases import csiq, live, pipal, tid
from stiqe.evaluation.databases.database import Database, DatabaseOptions
from stiqe.inputs.tables import InputTable, key

SPAQ_ATTRIBUTES = (
    *("Brightness", "Colorfulness", "Contrast", "Noisiness", "Sharpness", "Animal", "Cityscape", "Human"),
    *(
        "Indoor scene",
        "Landscape",
        "Night scene",
        "Plant",
        "Still-life",
        "Others",
        "Focal length",
        "F-number",
    ),
    *("Exposure time", "ISO", "Flash", "Time0", "Time1"),
)
_FILE_NAME = re.compile(r"meta_info_(.+?)(?:dataset)?")
_LIVE = re.compile(rf"({'|'.join(live.FOLDERS)})[/\\]img\d+(\.bmp)?", re.IGNORECASE)
_TID = re.compile(tid.NAME, re.IGNORECASE)
_CSIQ = re.compile(r"[^.]+\.(awgn|blur|contrast|fnoise|jpeg|jpeg2000)\.\d\.png", re.IGNORECASE)
_PRACTICE = r"t\d\.bmp"  # the images with which LIVE Challenge trained its viewers
# The names of a database's images, and the distortion that each tells.
_DISTORTIONS: dict[re.Pattern[str], Callable[[re.Match[str]], str]] = {
    _LIVE: lambda name: name[1].lower(),
    _TID: lambda name: tid.DISTORTIONS[int(name[2]) - 1],
    _CSIQ: lambda name: csiq.distortion(name[1]),
    pipal.NAME: pipal.distortion,
}


def recognises(table: InputTable) -> bool:
    by_heading = table.find("dist_name", "img_name") and "image" not in table
    return bool(by_heading or _FILE_NAME.fullmatch(table.path.stem.lower()) or _is_spaq(table))


def complete(database: Database, table: InputTable, root: Path, options: DatabaseOptions) -> Database:
    named = _FILE_NAME.fullmatch(table.path.stem.lower())
    database = replace(database, name=named[1] if named else database.name)
    images = database.images
    pattern = next((each for each in _DISTORTIONS if all(map(each.fullmatch, images["image"]))), None)
    if pattern and not images["distortion"].any():
        names = filter(None, map(pattern.fullmatch, images["image"]))
        images = images.assign(distortion=list(map(_DISTORTIONS[pattern], names)))
    if pattern is _TID:
        codes = [str(int(name.split("_")[1])) for name in images["image"]]
        images = images.assign(code=codes, votes=images["votes"].fillna(tid.VOTES))
    if pattern is _LIVE:
        images = images.assign(image=images["image"].str.removesuffix(".bmp") + ".bmp")
        if key(database.human) == "mos" and "mos" not in options.directions:
            notice = f"The mos of {table.path.name} is LIVE's dmos, so lower is taken as better."
            database = replace(database, better="lower", notices=[notice])
    if database.name == "livechallenge":
        images = images[~images["image"].str.fullmatch(_PRACTICE)]
    attributes = SPAQ_ATTRIBUTES if _is_spaq(table) else ("semantic_tag1", "semantic_tag2")
    return replace(database, images=images).not_by_default(*attributes).found_below(root)


def _is_spaq(table: InputTable) -> bool:
    return all(column in table for column in ("Image name", *SPAQ_ATTRIBUTES[:5]))
