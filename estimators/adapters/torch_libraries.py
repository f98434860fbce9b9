"""The estimators of pyiqa and piq. Both take the image before the reference, as RGB from 0 to 1."""

import inspect
import math
import sys
from collections.abc import Callable, Collection
from contextlib import redirect_stdout
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from stiqe.plugin import estimator
from stiqe.plugin.options import check_known

from .libraries import check_name, library

OF_SETS = "compares whole sets of images, and gives no score for one"

# pyiqa's networks that give no single score of a single image, by their class.
PYIQA_REFUSED = {"FID": OF_SETS, "InceptionScore": OF_SETS, "CLIPScore": "scores a caption, not an image"}
PYIQA_LOWER = ("dmm",)  # a distance, which pyiqa does not declare as one
# Classes that pass their other options on, and the function in their module that takes them.
PYIQA_FORWARDING = {"PSNR": "psnr", "Entropy": "entropy", "CKDN": "ResNet"}

# piq declares no directions. These are the ones that its documentation gives.
PIQ_HIGHER = (
    "psnr", "ssim", "multi_scale_ssim", "information_weighted_ssim", "vif_p", "fsim", "srsim", "vsi", "haarpsi", "dss",
    "CLIPIQA",
)  # fmt: skip
PIQ_LOWER = (
    "gmsd", "multi_scale_gmsd", "mdsi", "brisque", "total_variation",
    "LPIPS", "DISTS", "PieAPP", "ContentLoss", "StyleLoss",
)  # fmt: skip
PIQ_BLIND = ("brisque", "total_variation", "CLIPIQA")
PIQ_OF_SETS = ("FID", "KID", "IS", "inception_score", "MSID", "GS", "PR")

_DECLARED: dict[str, Any] = {
    "kind": "full-reference",
    "better": "higher",
    "inputs": "torch",
    "image_first": True,
    "device": "cpu",
}


def _optional(*functions: Callable[..., Any]) -> set[str]:
    """The names of their parameters that have a default."""
    signatures = (inspect.signature(function).parameters.values() for function in functions)
    return {each.name for parameters in signatures for each in parameters if each.default is not each.empty}


def _declare_pyiqa(*, name: str, device: str, **options: Any) -> dict[str, Any]:
    configs = library("pyiqa.default_model_configs", "pyiqa").DEFAULT_CONFIGS
    check_name(name, configs)
    config = configs[name]
    if reason := PYIQA_REFUSED.get(config["metric_opts"]["type"]):
        raise ValueError(f"{name} {reason}.")
    if ":" in (stated := config.get("score_range") or "~, ~"):
        raise ValueError(f"{name} gives several numbers ({stated}), and an estimator gives one.")
    if options:
        check_known(f"pyiqa {name}", options, _pyiqa_options(config["metric_opts"]))
    lowest, highest = stated.split(",")
    return {
        "kind": "no-reference" if config["metric_mode"] == "NR" else "full-reference",
        "better": "lower" if config.get("lower_better") or name in PYIQA_LOWER else "higher",
        # "~" marks a typical value, which is no bound.
        "range": (
            -math.inf if "~" in lowest else float(lowest),
            math.inf if "~" in highest else float(highest),
        ),
        "version": version("pyiqa"),
    }


def _pyiqa_options(defaults: dict[str, Any]) -> Collection[str]:
    """Many of its classes take any option, and drop those that they do not know."""
    archs, kind = library("pyiqa.archs", "pyiqa"), defaults["type"]
    for file in Path(archs.__file__).parent.glob("*_arch.py"):  # it imports a class only to build it
        if kind not in archs.ARCH_REGISTRY and f"class {kind}(".encode() in file.read_bytes():
            library(f"pyiqa.archs.{file.stem}", "pyiqa")
    network = archs.ARCH_REGISTRY.get(kind)
    takers = [network, library("pyiqa.models.inference_model", "pyiqa").InferenceModel]
    if kind in PYIQA_FORWARDING:
        takers.append(getattr(sys.modules[network.__module__], PYIQA_FORWARDING[kind]))
    return {*defaults, *_optional(*takers), "metric_mode"} - {"type"}


def _load_pyiqa(*, name: str, device: str, **options: Any) -> Any:
    with redirect_stdout(sys.stderr):
        return library("pyiqa", "pyiqa").create_metric(name, device=device, **options)


@estimator("pyiqa", declare=_declare_pyiqa, load=_load_pyiqa, **_DECLARED)
def pyiqa(*images: Any, name: str, network: Any, device: str, **options: Any) -> Any:
    """Adapter: one of pyiqa's estimators, with its direction and range. Other options go to create_metric."""
    as_loss = network.as_loss
    network.as_loss = as_loss or images[0].requires_grad  # it gives no gradient otherwise
    try:
        return network(*images)
    finally:
        network.as_loss = as_loss


def _piq_name(name: str) -> str:
    """As piq spells it, from a spelling such as clip-iqa."""
    spellings = {each.replace("_", "").lower(): each for each in PIQ_HIGHER + PIQ_LOWER + PIQ_OF_SETS}
    name = spellings.get(name.replace("_", "").replace("-", "").lower(), name)
    if name in PIQ_OF_SETS:
        raise ValueError(f"{name} {OF_SETS}.")
    check_name(name, PIQ_HIGHER + PIQ_LOWER)
    return name


def _declare_piq(*, name: str, device: str, **options: Any) -> dict[str, Any]:
    name = _piq_name(name)
    check_known(f"piq {name}", options, _optional(getattr(library("piq", "piq"), name)))
    return {
        "kind": "no-reference" if name in PIQ_BLIND else "full-reference",
        "better": "higher" if name in PIQ_HIGHER else "lower",
        "version": version("piq"),
    }


def _load_piq(*, name: str, device: str, **options: Any) -> Any:
    found = getattr(library("piq", "piq"), _piq_name(name))
    if "reduction" in _optional(found):
        options.setdefault("reduction", "none")
    if not inspect.isfunction(found):
        return found(**options).to(device)
    if found.__name__ == "brisque":  # it fetches its model when it is first called
        found(library("torch", "torch").rand(1, 3, 64, 64))
    function = partial(found, **options)
    chromatic = inspect.signature(function).parameters.get("chromatic")
    return function if chromatic and chromatic.default else partial(_with_grey_as_one_channel, function)


def _with_grey_as_one_channel(function: Callable[..., Any], *images: Any) -> Any:
    """piq has other formulas for grey images than for three equal channels, as the original authors do."""
    torch = library("torch", "torch")
    grey = torch.stack([(each == each[:, :1]).flatten(1).all(dim=1) for each in images]).all(dim=0)
    if grey.all():
        return function(*(each[:, :1] for each in images))
    if not grey.any():
        return function(*images)
    pairs = zip(*(each.split(1) for each in images), strict=True)
    return torch.cat([_with_grey_as_one_channel(function, *pair).reshape(1) for pair in pairs])


@estimator("piq", declare=_declare_piq, load=_load_piq, **_DECLARED)
def piq(*images: Any, name: str, network: Any, device: str, **options: Any) -> Any:
    """Adapter: one of piq's estimators, with its direction. Other options go to its function."""
    return network(*images)
