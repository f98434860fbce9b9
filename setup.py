"""The compiled parts. They only add speed, and STIQE installs without them where there is no compiler."""

import sys

import numpy as np
from setuptools import Extension, setup

SOURCES = {
    "stiqe.plugin._luma": "stiqe/plugin/_luma.c",
    "stiqe.plugin.scoring._memory": "stiqe/plugin/scoring/_memory.c",
    "stiqe.estimators.toolkit._structure": "estimators/toolkit/_structure.c",
}
HEADERS = [np.get_include(), "stiqe/plugin"]
VECTORISED = [] if sys.platform == "win32" else ["-O3"]

setup(
    ext_modules=[
        Extension(
            name,
            [source],
            HEADERS,
            depends=["stiqe/plugin/_compiled.h"],
            extra_compile_args=VECTORISED,
            optional=True,
        )
        for name, source in SOURCES.items()
    ]
)
