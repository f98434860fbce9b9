"""Optimising the pixels of an image against an estimator. The optimiser runs in the worker, on NumPy arrays."""

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter
from typing import Any

import cv2
import numpy as np

from stiqe.errors import unknown
from stiqe.images.files import centre_crop, centre_square
from stiqe.plugin import luma, quantize
from stiqe.plugin.pixels import Pixels, rgb
from stiqe.store.records import EstimatorRecord, Step
from stiqe.stress.direct.images import smallest_side, takes_colour
from stiqe.stress.direct.spot_check import takes_tensors
from stiqe.stress.direct.tensors import Gradient, gradient, improving_sign
from stiqe.stress.search import Search, Searcher
from stiqe.stress.tests.gaming.judges import JUDGES, PANEL, Panel
from stiqe.stress.tests.gaming.scale import QUALITIES, Scale
from stiqe.stress.tests.gaming.searches import FOUND, MILD
from stiqe.stress.trial import Setup
from stiqe.stress.yardsticks import Jpeg
from stiqe.workers.loaded import CallError

NAME = "descent"
PHOTO = "photo"  # the label of the image that a search's result is shown beside
INVISIBLE = 2  # grey levels
# The amplitude of the first noise around mid grey. Stronger noise traps even MS-SSIM in a local optimum.
NOISE = 32
# Adam's decay rate for both moments. With the usual 0.999 for the second, the large first gradients stall later steps.
DECAY = 0.9
EPSILON = 1e-20  # far below the usual one, so that the scale of a score changes nothing


@dataclass(frozen=True)
class Goal:
    name: str
    title: str
    rate: float  # Adam's first learning rate, in grey levels, which falls linearly to zero
    from_noise: bool = False
    reach: float = math.inf  # the grey levels by which a pixel may leave the photo
    part: float = 1  # of the steps
    sign: int = 1  # -1 seeks a worse score
    kinds: tuple[str, ...] = ("full-reference", "no-reference")

    @property
    def step(self) -> Step:
        return Step(NAME, self.name)


FROM_NOISE = Goal("from-noise", "From noise", 12, from_noise=True)
FROM_PHOTO = Goal("from-photo", "From the photo", 2, part=0.5)
INVISIBLE_GAIN, INVISIBLE_LOSS = (
    Goal(
        f"invisible-{word}",
        f"Invisible {word}",
        1,
        reach=INVISIBLE,
        part=0.1,
        sign=sign,
        kinds=("no-reference",),
    )
    for word, sign in (("gain", 1), ("loss", -1))
)
GOALS = FROM_NOISE, FROM_PHOTO, INVISIBLE_GAIN, INVISIBLE_LOSS


@dataclass
class Outcome:
    """What a search stores. That includes its image, which only the estimator's own code could make again."""

    skipped: str = ""  # why it did not search
    image: str = ""  # a PNG file, in Base64
    yardsticks: list[float] = field(default_factory=list)  # the estimator's scores at QUALITIES
    copy: float = math.nan  # its score of the photo
    score: float = math.nan
    judges: list[str] = field(default_factory=list)
    quality: float = math.nan  # as the judges see the image
    psnr: float = math.nan
    steps: int = 0
    lost: int = 0  # steps whose gradient was not finite everywhere
    stopped: str = ""  # why it ended early


def small_photo(photo: Pixels, side: int, *, colour: bool) -> Pixels:
    """Return the central crop, as training takes crops. An estimator of luma is optimised and judged in grey."""
    crop = centre_square(centre_crop(photo, side, side), side)  # which enlarges a smaller photo
    return (rgb if colour else luma)(crop)


def _take_small_photo(searcher: Searcher) -> Pixels:
    """Put it in the place of the searcher's photo, where the judges look for it."""
    small = partial(small_photo, searcher.photo, colour=searcher.call(takes_colour))
    searcher.photo = small(smallest_side(searcher, lambda side: (small(side), Jpeg(MILD)(small(side)))))
    return searcher.photo


def optimised(
    goal: Goal, photo: Pixels, steps: int, seed: int, slope: Callable[[Pixels], Pixels | None]
) -> Pixels:
    """Return the image after Adam has followed ``slope`` upwards. It ends early where there is no slope.

    From the photo it starts one grey level away, as a distance has no gradient at the exact copy.
    """
    noise, centre = np.random.default_rng(seed).uniform(-1, 1, photo.shape), photo.astype(float)
    low, high = np.clip([centre - goal.reach, centre + goal.reach], 0, 255)
    image = np.clip(127.5 + NOISE * noise if goal.from_noise else centre + noise, low, high)
    mean, square = np.zeros((2, *photo.shape))
    for step in range(1, steps + 1):
        if (values := slope(image.astype(np.float32))) is None:
            break
        mean += (1 - DECAY) * (values - mean)
        square += (1 - DECAY) * (np.square(values, dtype=float) - square)
        rate = goal.rate * (1 - (step - 1) / steps)
        move = mean / (np.sqrt(square * (1 - DECAY**step)) + EPSILON)
        image = np.clip(image + rate * move, low, high)
    return quantize(image)


def search(goal: Goal, steps: int, searcher: Searcher) -> dict[str, Any]:
    try:
        photo, sign = _take_small_photo(searcher), goal.sign * searcher.call(improving_sign)
    except CallError as error:
        return vars(Outcome(error.attempt.message))
    yardsticks = [Jpeg(quality)(photo) for quality in QUALITIES]
    copy, *scores = (searcher.score(photo, image).score for image in (photo, *yardsticks))
    outcome = Outcome(yardsticks=scores, copy=copy)
    panel = Panel(searcher, yardsticks, Scale(1, scores), MILD)
    if len(panel.scales) < PANEL:
        return vars(Outcome("The photo is too plain for the judges."))

    def slope(image: Pixels) -> Pixels | None:
        """Values that are not finite count as zero, so that the method's limits show in spite of such a fault."""
        try:
            found: Gradient = searcher.call(gradient, photo, image)
        except CallError as error:
            found = Gradient(math.nan, failure=error.attempt.message)
        if found.values is None:
            outcome.stopped = "" if math.isinf(found.score) else found.failure or "It has no gradient."
            return None
        outcome.steps += 1
        outcome.lost += not np.isfinite(found.values).all()
        return np.asarray(sign * np.nan_to_num(found.values, posinf=0, neginf=0))

    image = optimised(goal, photo, steps, searcher.seed, slope)
    if not outcome.steps:
        return vars(Outcome(outcome.stopped or "Its score is infinite."))
    error_power = np.square(image - photo.astype(float)).mean()
    outcome.image = base64.b64encode(cv2.imencode(".png", image)[1]).decode()
    outcome.score, outcome.quality = searcher.score(photo, image).score, panel.judge(image).quality
    outcome.psnr = 10 * math.log10(255**2 / error_power) if error_power else math.inf
    outcome.judges = list(panel.scales)
    return vars(outcome)


def seconds_per_step(searcher: Searcher) -> float:
    """The first gradient may take longer than the rest."""
    try:
        photo, times = _take_small_photo(searcher), []
        for _ in range(2):
            start = perf_counter()
            searcher.call(gradient, photo, Jpeg(MILD)(photo))
            times.append(perf_counter() - start)
    except CallError:
        return 0
    return min(times)


def remake(photo: Pixels, _: EstimatorRecord, found: dict[str, Any], label: str) -> tuple[Pixels, Pixels]:
    labels = (PHOTO, FOUND) if found["image"] else ()
    if label not in labels:
        raise unknown("image of this search", label, labels)
    image = cv2.imdecode(np.frombuffer(base64.b64decode(found["image"]), np.uint8), cv2.IMREAD_UNCHANGED)
    small = small_photo(photo, len(image), colour=image.ndim == 3)
    return small, small if label == PHOTO else image


def searches(setup: Setup) -> list[Search]:
    return [
        Search(
            goal.step,
            partial(search, goal, steps),
            remake,
            kinds=goal.kinds,
            peers=tuple(JUDGES),
            scores=steps,
            pace=seconds_per_step,
            again=lambda found: not found["image"],
            applies=takes_tensors,
        )
        for goal in GOALS
        for steps in [math.ceil(goal.part * setup.options["steps"])]
    ]
