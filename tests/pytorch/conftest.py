"""These tests need PyTorch and some libraries of losses, which `make pytorch` installs."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def library(unavailable):
    """``library("kornia")`` is the imported package."""
    return lambda name: (
        import_module(name)
        if find_spec(name)
        else unavailable(f"needs {name}, which `make pytorch` installs")
    )


@pytest.fixture(scope="session", autouse=True)
def torch(library):
    return library("torch")


@pytest.fixture
def piq(library, monkeypatch):
    """With a stand-in for torchvision if that is not installed, which no other test should find."""
    if not find_spec("torchvision"):
        monkeypatch.syspath_prepend(Path(__file__).with_name("stand_ins"))
    yield library("piq")
    sys.modules.pop("torchvision", None)


@pytest.fixture(scope="session")
def pair(samples):
    photo = samples["hopper"][100:164, 200:280]
    return photo, photo // 32 * 32


@pytest.fixture(scope="session")
def loss():
    """``loss("l1")`` is the spec of a function, module or class in losses.py."""
    return lambda name: (
        f"{Path(__file__).with_name('losses.py')}:{name}:inputs=torch:better=lower:label={name}"
    )
