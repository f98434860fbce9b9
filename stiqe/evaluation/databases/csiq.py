"""The CSIQ database (Larson and Chandler)."""

from dataclasses import replace
from pathlib import Path

from stiqe.evaluation.databases.database import Database, DatabaseOptions
from stiqe.evaluation.databases.files import found_below
from stiqe.inputs.tables import InputTable, key

# The workbook's labels that differ from the names of the files.
_IN_FILE_NAMES = {"noise": "AWGN", "awgn": "AWGN", "jpeg_2000": "jpeg2000", "jpeg": "JPEG", "blur": "BLUR"}


def distortion(in_file_name: str) -> str:
    return in_file_name.lower().replace("awgn", "noise")


def recognises(table: InputTable) -> bool:
    return all(column in table for column in ("image", "dst_type", "dst_lev"))


def complete(database: Database, table: InputTable, root: Path, options: DatabaseOptions) -> Database:
    """The table's ``image`` is the name of the reference."""
    rows = database.images
    kinds = [_IN_FILE_NAMES.get(key(label), key(label)) for label in rows["distortion"]]
    levels = table.numbers("dst_lev", required=True)[rows.index]
    names = [
        f"{name}.{kind}.{level:g}.png" for name, kind, level in zip(rows["image"], kinds, levels, strict=True)
    ]
    image_files, reference_files = found_below(
        root,
        [f"dst_imgs/{kind.lower()}/{name}" for kind, name in zip(kinds, names, strict=True)],
        [f"src_imgs/{name}.png" for name in rows["image"]],
    )
    images = rows.assign(
        image=names,
        image_file=image_files,
        reference=rows["image"],
        reference_file=reference_files,
        distortion=list(map(distortion, kinds)),
        code=[kind.lower() for kind in kinds],
    )
    return replace(database, name="csiq", images=images)
