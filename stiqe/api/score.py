"""Scoring one image, in this process."""

from collections.abc import Callable
from functools import lru_cache

from stiqe.images.notices import Notices
from stiqe.images.ranges import DataRange, Scale, parse_range, takes_light
from stiqe.images.sources import ImageSource, is_8_bit_array, stored
from stiqe.inputs.specs import Paths
from stiqe.plugin import Estimator
from stiqe.plugin.options import parse_spec
from stiqe.plugin.pixels import Pixels, frozen
from stiqe.plugin.scoring.memory import reusing_memory
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.plugin.sharing import sharing
from stiqe.registry import Registry
from stiqe.registry.packing import is_built_in
from stiqe.workers.process import one_thread


def score(
    estimator: str | Estimator, *images: ImageSource, plugins: Paths = (), data_range: DataRange = None
) -> float:
    """Return one estimator's score of one image.

    The estimator runs in this process, so any exception of its own reaches the caller.

    Args:
        estimator: A name with any options, as in ``"psnr:channels=rgb"``, or a decorated function.
        images: ``reference, image``, or ``image`` alone for a no-reference estimator. Each is a file, a Pillow
            image, an array that is H×W or H×W×3, or a PyTorch tensor that is C×H×W or 1×C×H×W.
        plugins: Python files or folders that define the estimator.
        data_range: The values of black and white, as ``(low, high)``, or of white alone. Without it, unsigned
            samples span their depth, and other samples span 0 to 1 if the reference fits that range.

    Examples:
        >>> import numpy as np, stiqe
        >>> reference = np.linspace(0, 0.9, 64 * 64).reshape(64, 64)
        >>> round(stiqe.score("psnr", reference, reference + 0.001), 2)
        60.0
    """
    found = _find(estimator, plugins)
    found.check_count(len(images))
    built_in = is_built_in(found)
    reference, image = images[0], images[-1]
    as_given = data_range is None and not takes_light(found)
    if built_in and as_given and is_8_bit_array(reference) and is_8_bit_array(image):
        # There is nothing to convert or to warn of, and looking for it would take a fifth of psnr's time.
        return _scored(Scorer(found, _lent(reference)), _lent(image))
    return _scorer(found, reference, data_range, _lent if built_in else frozen)(image)


def prepare(
    estimator: str | Estimator, reference: ImageSource, *, plugins: Paths = (), data_range: DataRange = None
) -> Callable[[ImageSource], float]:
    """Return a function that scores images against one reference, which is prepared only once.

    Args:
        reference: A file, a Pillow image or an array, which is copied.
        estimator, plugins, data_range: As for ``score``.

    Examples:
        >>> import pywt.data, stiqe
        >>> photo = pywt.data.camera()
        >>> ssim = stiqe.prepare("ssim", photo)
        >>> ssim(photo // 4 * 4) > ssim(photo // 32 * 32)
        True
    """
    return _scorer(_find(estimator, plugins), reference, data_range, frozen)


def _scorer(
    estimator: Estimator, reference: ImageSource, data_range: DataRange, keep: Callable[[Pixels], Pixels]
) -> Callable[[ImageSource], float]:
    given, notices = parse_range(data_range), Notices([estimator])
    hand_over = _lent if is_built_in(estimator) else frozen

    def alone(source: ImageSource) -> float:
        image = stored(source, "The image")
        pixels = hand_over(Scale([image], given, notices, light=takes_light(estimator))(image))
        return _scored(Scorer(estimator, pixels), pixels)

    if estimator.kind == "no-reference":
        return alone
    base = stored(reference, "The reference")
    scale = Scale([base], given, notices, light=takes_light(estimator))
    scorer = Scorer(estimator, keep(scale(base)))

    def against_reference(source: ImageSource) -> float:
        return _scored(scorer, hand_over(scale(stored(source, "The image"))))

    return against_reference


def _scored(scorer: Scorer, image: Pixels) -> float:
    with one_thread(), sharing():
        return reusing_memory(lambda: scorer(image))


def _lent(image: Pixels) -> Pixels:
    """Read-only, with no copy. That is only for built-ins, as PyTorch and C code write to read-only arrays."""
    if not (image.flags.c_contiguous and image.flags.aligned):
        return frozen(image)
    view = image.view()
    view.flags.writeable = False
    return view


def _find(estimator: str | Estimator, plugins: Paths) -> Estimator:
    unchanging = isinstance(estimator, str) and not plugins and _unchanging(estimator)
    return unchanging or Registry(plugins).estimator(estimator)


@lru_cache(maxsize=64)
def _unchanging(spec: str) -> Estimator | None:
    """A built-in that reads no file of the user's."""
    return None if "model" in parse_spec(spec)[1] else Registry().built_in_estimator(spec)
