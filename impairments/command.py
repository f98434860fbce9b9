"""Any encoder, run as a program."""

import tempfile
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image

from stiqe.images.files import read_image
from stiqe.plugin import Impairment, Pixels, StiqeError, luma
from stiqe.plugin.programs import (
    Template,
    placeholders,
    programs_digest,
    run_program,
    template_words,
    with_output,
)

ENCODE_NAMES, DECODE_NAMES = ("input", "coded", "value"), ("coded", "output")


def _identify(*, encode: Template, suffix: str, decode: Template = "", timeout: float = 1) -> str:
    """Check the options, and return a digest of the programs that they name."""
    templates = {"encode": (encode, ENCODE_NAMES)} | ({"decode": (decode, DECODE_NAMES)} if decode else {})
    for option, (template, needed) in templates.items():
        if missing := [f"{{{name}}}" for name in needed if name not in placeholders(template)]:
            raise ValueError(f"{option} needs {' and '.join(missing)}.")
        if piping := {"|", "<", ">", "&&", ";"}.intersection(template_words(template)):
            raise ValueError(
                f"{option} runs without a shell, so {min(piping)} has no effect. Put it in a script."
            )
    if not str(suffix).lstrip(".").replace(".", "").isalnum():
        raise ValueError(f"suffix is the ending of the coded file's name, such as jxl, and not {suffix!r}.")
    if timeout <= 0:
        raise ValueError("timeout must be above 0.")
    return programs_digest(*(template for template, _ in templates.values()))


def _encode_and_decode(
    reference: Pixels,
    value: float,
    *,
    encode: Template,
    suffix: str,
    decode: Template = "",
    format: Literal["png", "bmp", "ppm", "tiff"] = "png",
    timeout: float = 300.0,
) -> tuple[Pixels, int]:
    """Any encoder: a program, run without a shell, that turns {input} into {coded} at the setting {value}."""
    with tempfile.TemporaryDirectory() as folder:
        source, output = (Path(folder, f"{name}.{format}") for name in ("input", "output"))
        coded = Path(folder, f"coded.{str(suffix).lstrip('.')}")
        values = {"input": source, "coded": coded, "output": output, "value": f"{value:.10g}"}

        def write(template: Template, file: Path) -> None:
            try:
                printed = run_program(template, values, folder, timeout=timeout)
            except RuntimeError as error:
                raise StiqeError(str(error)) from None
            if not (file.is_file() and file.stat().st_size):
                raise StiqeError(with_output(f"{template_words(template)[0]} wrote no {file.name}", *printed))

        Image.fromarray(reference).save(source, compress_level=1)
        write(encode, coded)
        coded_bytes = coded.stat().st_size
        if decode:
            write(decode, output)
        try:
            image = read_image(output if decode else coded)
        except StiqeError as error:
            remedy = "" if decode else ' Add a decoder, as in decode = "djxl {coded} {output}".'
            raise StiqeError(str(error).replace(str(coded.parent), "") + remedy) from None
    if image.shape[:2] != reference.shape[:2]:
        sizes = ["{1}×{0}".format(*each.shape) for each in (image, reference)]
        raise StiqeError("The decoded image has {} pixels, and the photo has {}.".format(*sizes))
    if image.ndim != reference.ndim:  # a codec may have no grey mode, or may have removed all colour
        image = luma(image) if image.ndim == 3 else np.dstack([image] * 3)
    return image, coded_bytes


command = Impairment("command", _encode_and_decode, (), "setting", coded=True, identify=_identify)
