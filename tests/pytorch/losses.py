"""Sound losses, and losses with one slip each. All take the reference first, and are lower for a better image."""

import torch
from torch import nn
from torch.nn import functional

EACH = (1, 2, 3)


def l1(reference, image):
    return functional.l1_loss(image, reference)


def summed_squares(reference, image):
    return (image - reference).square().sum()


def charbonnier(reference, image):
    return ((image - reference).square() + 1e-6).sqrt().mean(EACH)


def largest_error(reference, image):
    return (image - reference).abs().amax(EACH)


def negative_psnr(reference, image):
    return 10 * (image - reference).square().mean(EACH).log10()


WINDOW = torch.full((3, 1, 5, 5), 1 / 25)


def ssim_loss(reference, image, mean_of=lambda mean: mean):
    def blurred(values):
        return functional.conv2d(values.float(), WINDOW, groups=3)

    x, y = blurred(reference), mean_of(blurred(image))
    variances, covariance = blurred(reference**2 + image**2) - x**2 - y**2, blurred(reference * image) - x * y
    return 1 - (
        (2 * x * y + 1e-4) * (2 * covariance + 9e-4) / ((x**2 + y**2 + 1e-4) * (variances + 9e-4))
    ).mean(EACH)


def with_terms(reference, image):
    terms = charbonnier(reference, image).mean(), functional.huber_loss(image, reference, delta=0.05)
    return sum(terms), terms[0].detach()


def spectra(reference, image):
    return torch.fft.rfft2(image - reference).abs().mean()


def large_only(reference, image):
    return l1(*(functional.avg_pool2d(each, 161, 8) for each in (reference, image))) + l1(reference, image)


class Features(nn.Module):
    """A network with kinks at every unit. It is sound after ``eval()``."""

    def __init__(self, middle=None):
        super().__init__()
        torch.manual_seed(0)
        layers = (
            nn.Conv2d(3, 8, 3, 2),
            middle or nn.BatchNorm2d(8),
            nn.ReLU(),
            nn.MaxPool2d(2),
            nn.Conv2d(8, 8, 3),
        )
        self.layers = nn.Sequential(*layers)

    def forward(self, reference, image):
        return l1(self.layers(reference), self.layers(image))


features, no_mode = Features().eval(), Features(nn.Identity())


class PooledError:
    """A sound metric: the root of the squared errors of all its images."""

    def reset(self):
        self.total, self.count = 0, 0

    def update(self, reference, image):
        self.total, self.count = self.total + (image - reference).square().sum(), self.count + image.numel()

    def compute(self):
        return (self.total / self.count + 1e-9).sqrt()


# Slips of the interface.

batch_norm, _dropout = Features(), Features(nn.Dropout(0.1))


def calls_dropout(reference, image):
    return _dropout(reference, image)


def range_of_batch(reference, image):
    return (image - reference).abs().mean(EACH) / reference.max()


def first_reference(reference, image):
    return (image - reference[:1]).abs().mean(EACH)


def pooled_psnr(reference, image):
    return 10 * (image - reference).square().mean().log10()


def squeezed(reference, image):
    return (image - reference).squeeze(0).permute(1, 2, 0).abs().mean()


def viewed(reference, image):
    return (image.view(len(image), -1) - reference.view(len(image), -1)).abs().mean(1)


def strided(reference, image):
    return l1(reference, image.as_strided(image.shape, torch.empty(image.shape).stride()))


def clamps_in_place(reference, image):
    return l1(reference, image.clamp_(0, 1))


def casts(reference, image):
    return l1(reference.float(), image.float())


_first = {}


def keeps_first_reference(reference, image):
    return l1(_first.setdefault(reference.shape, reference), image)


def keeps_first_mask(reference, image):
    return ((image - reference).abs() * _first.setdefault("mask", torch.ones(image.shape[2:]))).mean()


class MeanOfMeans(PooledError):
    def update(self, reference, image):
        self.total, self.count = self.total + (image - reference).square().mean(), self.count + 1


class NeverReset(PooledError):
    total = count = 0

    def reset(self):
        pass


# Slips of the gradient.


def rmse(reference, image):
    return (image - reference).square().mean(EACH).sqrt()


def edges(reference, image):
    def magnitude(values):
        squares = values.diff(dim=2)[..., 1:] ** 2 + values.diff(dim=3)[..., 1:, :] ** 2
        return torch.sqrt(squares)

    return l1(magnitude(reference), magnitude(image))


def gamma(reference, image):
    return l1(reference**2.2, image**2.2)


def detached_mean(reference, image):
    return ssim_loss(reference, image, torch.Tensor.detach)


class _Square(torch.autograd.Function):
    @staticmethod
    def forward(context, values):
        context.save_for_backward(values)
        return values * values

    @staticmethod
    def backward(context, slope):
        return 1.9 * slope * context.saved_tensors[0]


def wrong_backward(reference, image):
    return _Square.apply(image - reference).mean()


def overwrites(reference, image):
    return (image - reference).exp().sub_(1).abs().mean()


def rounds(reference, image):
    return l1(reference, (255 * image).round() / 255)


def rounds_straight_through(reference, image):
    return l1(reference, image + ((255 * image).round() / 255 - image).detach())


def returns_early(reference, image):
    return torch.tensor(0.0) if torch.equal(reference, image) else l1(reference, image)


def detached_image(reference, image):
    return features(reference, image.detach())


def saturates(reference, image):
    return l1(reference, image).clamp(max=0.45)


def clamps(reference, image):
    """Just below black, because versions of PyTorch differ on the gradient at the bound itself."""
    return l1(reference, image.clamp(min=-1e-3))


def through_numpy(reference, image):
    return abs(reference.numpy() - image.numpy()).mean(axis=EACH)


def refuses_the_range(reference, image):
    assert image.min() >= 0, "The values must lie from 0 to 1."
    return l1(reference, image)


# For descent.


def block_means(reference, image):
    return functional.mse_loss(*(functional.avg_pool2d(each, 8) for each in (image, reference)))


def rewards_contrast(reference, image):
    return functional.mse_loss(image, reference) - 0.5 * image.var()


def roughness(image):
    return -image.diff(dim=3).square().mean()


def faint_pattern(image):
    stripes = (-1) ** torch.arange(image.shape[3])
    return (image * stripes).mean() + 0.01 * image.diff(dim=3).abs().mean()
