"""The calls of cases.toml that -e cannot name directly. Each imports whichever release is on the path."""

from typing import Any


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
