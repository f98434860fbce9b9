"""Remembering which plugin files and encoders this user has run. A result file can ask for those, and for no others."""

import hashlib
from contextlib import suppress
from pathlib import Path

from stiqe.plugin import Impairment
from stiqe.registry.sources import Source


def remember(code: Path | Impairment) -> None:
    with suppress(OSError):  # without a cache folder, it must be named with --plugin or --config
        mark = _mark(code)
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch()


def was_run(code: Path | Impairment) -> bool:
    """Whether this user has run the same code on this machine, in any folder."""
    try:
        return _mark(code).exists()
    except OSError:
        return False


def _mark(code: Path | Impairment) -> Path:
    """A plugin file is known by its source, and an encoder by its commands and the programs that they name."""
    from platformdirs import user_cache_path

    if isinstance(code, Impairment):
        text = repr((code.name, sorted(code.options.items()), code.version))
    else:
        source = Source.read(code)
        text = repr((source.entry, source.files))
    digest = hashlib.sha256(text.encode()).hexdigest()
    return user_cache_path("stiqe") / "plugins" / digest
