"""Remembering which plugin files this user has run, so that a result file can have those loaded, and no others."""

import hashlib
from contextlib import suppress
from pathlib import Path

from stiqe.registry.sources import Source


def remember(plugin_file: Path) -> None:
    with suppress(OSError):  # without a cache folder, the file must be named with --plugin
        mark = _mark(plugin_file)
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch()


def was_run(plugin_file: Path) -> bool:
    """Whether this user has run the same code on this machine, in any folder."""
    try:
        return _mark(plugin_file).exists()
    except OSError:
        return False


def _mark(plugin_file: Path) -> Path:
    from platformdirs import user_cache_path

    source = Source.read(plugin_file)
    digest = hashlib.sha256(repr((source.entry, source.files)).encode()).hexdigest()
    return user_cache_path("stiqe") / "plugins" / digest
