"""Bringing the contents of an older result file to the layout of the current format version."""

from typing import Any

from stiqe.store.records import released_name

ADDED_IN_2 = ("probes", "peers", "excuses", "searches")
ADDED_IN_3 = ("code", "coded_bytes", "plugins", "left_out")


def migrated(plain: dict[str, Any]) -> dict[str, Any]:
    """The fields that a record lacks take their defaults when it is read. ``version`` stays the file's own."""
    if plain["version"] < 2:
        plain = plain | {key: {} for key in ADDED_IN_2}
    if plain["version"] < 3:
        plain = {key: {} for key in ADDED_IN_3} | plain
        plain |= {key: _with_released_names(plain[key]) for key in ("estimators", "peers")}
    return plain


def _with_released_names(records: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """A file that 0.2.0 continued may still hold estimators that 0.1.0 scored. Only 0.2.0 recorded ``color``."""
    named = {}
    for name, record in records.items():
        release = "0.2.0" if record.get("color") else "0.1.0"
        declared = record.get("version", ""), record.get("model_digest", "")
        named[name] = record | {
            "released_name": released_name(release, name.removeprefix("peer:"), *declared)
        }
    return named
