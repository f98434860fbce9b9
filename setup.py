"""The compiled parts. They only add speed, and STIQE installs without them where there is no compiler."""

import sys
from pathlib import Path

import numpy as np
from setuptools import Extension, setup

PACKAGES = {
    "stiqe/plugin": "stiqe.plugin",
    "stiqe/plugin/scoring": "stiqe.plugin.scoring",
    "stiqe/stress/tests/gaming": "stiqe.stress.tests.gaming",
    "impairments": "stiqe.impairments",
    "estimators/toolkit": "stiqe.estimators.toolkit",
}
HEADERS = [file.as_posix() for folder in PACKAGES for file in Path(folder).glob("*.h")]
# The last two let square roots and choices be vectorised. Neither changes a result.
VECTORISED = [] if sys.platform == "win32" else ["-O3", "-fno-math-errno", "-fno-trapping-math"]

setup(
    ext_modules=[
        Extension(
            f"{package}.{source.stem}",
            [source.as_posix()],
            [np.get_include(), "stiqe/plugin"],
            depends=HEADERS,
            extra_compile_args=VECTORISED,
            optional=True,
        )
        for folder, package in PACKAGES.items()
        for source in sorted(Path(folder).glob("*.c"))
    ]
)
