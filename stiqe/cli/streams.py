"""Standard output and error that can take any text."""

import codecs
import io
import os
import sys

_IN_ASCII = {
    "σ": "sigma",
    "×": "x",
    "−": "-",
    "–": "-",
    "∞": "inf",
    "≥": ">=",
    "≤": "<=",
    "Δ": "delta",
    "…": "...",
}
_HANDLER = "stiqe-spelt-out"


def prepare_streams() -> None:
    """Windows gives a pipe or file a legacy code page, which lacks σ and most of the world's file names.

    They get UTF-8, unless PYTHONIOENCODING asks for something else. What an encoding lacks is then spelt out.
    """
    codecs.register_error(_HANDLER, _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            if stream.isatty() or os.environ.get("PYTHONIOENCODING"):
                stream.reconfigure(errors=_HANDLER)
            else:
                stream.reconfigure(encoding="utf-8", errors=stream.errors)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    return _IN_ASCII.get(letter) or letter.encode("ascii", "backslashreplace").decode(), error.start + 1
