"""The calls of cases.toml that -e cannot name directly. Each imports whichever release is on the path."""

import sys
from importlib import import_module
from typing import Any
from unittest.mock import MagicMock


def _imported(name: str, *unused: str) -> Any:
    """Import a module without some that it imports, which the call does not use."""
    for each in unused:
        sys.modules.setdefault(each, MagicMock())
    return import_module(name)


def psnr_of_bytes(reference: Any, image: Any) -> float:
    import torch
    from torchmetrics.functional.image.psnr import peak_signal_noise_ratio

    return float(peak_signal_noise_ratio(torch.tensor(image), torch.tensor(reference), data_range=255))


def sewar_ms_ssim(reference: Any, image: Any) -> float:
    """Its result may be complex."""
    from sewar.full_ref import msssim

    return float(msssim(reference, image).real)


def kornia_ssim_loss(image: Any, reference: Any) -> Any:
    """The fix also renamed it."""
    from kornia import losses

    loss = getattr(losses, "ssim_loss", None) or losses.ssim
    return loss(image, reference, 11, reduction="mean")


def kornia_ssim(image: Any, reference: Any) -> Any:
    from kornia.metrics import ssim

    return ssim(image, reference, 11).mean(dim=(1, 2, 3))


def monai_ssim_loss(image: Any, reference: Any) -> Any:
    """Before the fix, the data range was an argument of each call."""
    import torch
    from monai.losses.ssim_loss import SSIMLoss

    loss = SSIMLoss(spatial_dims=2)
    return loss(image, reference) if hasattr(loss, "data_range") else loss(image, reference, torch.ones(1))


def monai_ssim(image: Any, reference: Any) -> Any:
    import torch
    from monai.metrics.regression import SSIMMetric

    return SSIMMetric(data_range=torch.ones(1), spatial_dims=2)(image, reference)


def sewar_sliding_rmse(reference: Any, image: Any) -> float:
    from sewar.full_ref import rmse_sw

    return float(rmse_sw(reference, image)[0])


def measure(reference: Any, image: Any, *, name: str) -> float:
    """A function of image-similarity-measures. Its third argument is the data range, but for the spectral angle."""
    module = _imported("image_similarity_measures.quality_metrics", "phasepack", "phasepack.phasecong")
    return float(getattr(module, name)(reference, image, *[255] * (name != "sam")))


def measure_of_floats(reference: Any, image: Any, *, name: str) -> float:
    """Its integers wrap around both before and after these fixes, which would hide their bugs."""
    return measure(reference.astype(float), image.astype(float), name=name)


def mmedit_psnr(reference: Any, image: Any) -> float:
    return float(_imported("mmedit.core.evaluation.metrics", "mmcv").psnr(reference, image))


def mmedit_ssim(reference: Any, image: Any) -> float:
    """With the crop of super-resolution by 4."""
    images = _imported("mmedit.utils.img_utils", "torchvision", "torchvision.utils")
    sys.modules["mmedit.utils"] = images  # it has all that the call needs of that package
    unused = "mmcv", "mmedit.registry", "mmedit.evaluation.metrics.base_sample_wise_metric"
    module = _imported("mmedit.evaluation.metrics.ssim", *unused)
    return float(module.ssim(reference, image, crop_border=4))


def piqa_mdsi(image: Any, reference: Any) -> Any:
    """Its module holds TorchScript, which cannot be sent to the workers."""
    from piqa.mdsi import MDSI

    return MDSI()(image, reference)
