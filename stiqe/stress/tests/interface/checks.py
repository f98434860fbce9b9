"""The checks of the interface test. Each gives the same images in two ways, and compares the scores."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import cv2
import numpy as np

from stiqe.analysis.figures import number_text
from stiqe.images.files import centre_square
from stiqe.images.samples import sample
from stiqe.plugin import quantize
from stiqe.plugin.pixels import Pixels
from stiqe.stress.direct.checks import NOT_TESTED, ORDINARY, PASSED, REFUSED, Outcome, Outcomes, raised
from stiqe.stress.direct.images import smallest_side
from stiqe.stress.search import Searcher
from stiqe.stress.tests.interface import feeding
from stiqe.stress.tests.interface.feeding import CHANNELS_LAST, COLUMNS, PLANES, VIEW, Form, Pair
from stiqe.stress.yardsticks import Jpeg
from stiqe.words import listed
from stiqe.workers.loaded import CallError

# How far a score may move, as a share of the spread of the pairs' scores.
REPEATED = 1e-4  # when the same call is made again
REORDERED = 0.005  # when the same sums are taken in another order
ROUNDED = 0.05  # when they are taken in another type
ROUNDING = 1e-6  # of the score itself, which is allowed besides

# The top left corner of each reference in the sample photo, and the levels that its black and white are moved to.
REFERENCES = (((100, 130), 0, 255), ((0, 0), 10, 90), ((330, 200), 120, 240), ((200, 30), 40, 200))
CROP = 256
LARGER = 32  # by so many pixels a side, so that a network's strides still divide it
KEEPS_A_SIZE = "fails-after-another-size"
USUAL = Form()


def pairs(side: int, *, one_reference: bool = False) -> list[Pair]:
    """Return four pairs that differ in content, brightness, contrast and damage, so that none can stand for another."""
    random = np.random.default_rng(0)
    damage: list[Callable[[Pixels], Pixels]] = [
        lambda photo: quantize(photo + random.normal(0, 12, photo.shape)),
        lambda photo: cv2.GaussianBlur(photo, (0, 0), 1.5),
        Jpeg(15),
        lambda photo: quantize(0.8 * photo + random.normal(0, 25, photo.shape)),
    ]
    references = [
        quantize(
            black
            + centre_square(sample("hopper")[top : top + CROP, left : left + CROP], side)
            / 255
            * (white - black)
        )
        for (top, left), black, white in REFERENCES
    ]
    if one_reference:
        references = references[:1] * len(damage)
    # No pixel is black. Other tests find an estimator that fails on that, and here it would stop every check.
    return [
        (np.maximum(reference, 1), np.maximum(change(reference), 1))
        for reference, change in zip(references, damage, strict=True)
    ]


class Checker:
    """Holds each pair's score alone, with which the checks compare."""

    def __init__(self, searcher: Searcher, side: int) -> None:
        self._searcher, self._side = searcher, side
        self._declared: feeding.Declared = searcher.call(feeding.declared)
        self._pairs = pairs(
            side, one_reference=self._declared.one_reference and self._declared.largest_batch > 1
        )
        self._alone = self._singly(self._pairs)
        finite = list(filter(math.isfinite, self._alone))
        self._spread = max(finite, default=0) - min(finite, default=0)

    def outcomes(self) -> Iterator[tuple[str, Outcome]]:
        """Other types come last, because an estimator may keep a filter in the type of its latest input."""
        history = self._tried(self._reversed)
        if self._declared.tensors:
            effects: feeding.SideEffects = self._searcher.call(feeding.side_effects, self._pairs[0])
            wrote = f"It wrote to the {' and the '.join(effects.changed)}."
            yield (
                "unchanged inputs",
                Outcome("changes-its-inputs", wrote) if effects.changed else Outcome(PASSED),
            )
            if history.result == PASSED:
                mode = self._tried(partial(self._training_mode, effects.training), "is-in-training-mode")
                yield "training mode", mode
                if mode.result == PASSED:
                    history = self._tried(self._in_new_process, KEEPS_A_SIZE)
                else:  # it may have updated its running statistics
                    self._alone = self._singly(self._pairs)
        yield "reset" if self._declared.is_metric else "earlier calls", history
        unrepeatable = Outcome(NOT_TESTED, "Its scores do not repeat, so they cannot be compared.")
        for name, check, if_raised in (*self._batches(), *self._layouts(), *self._types()):
            yield name, self._tried(check, if_raised) if history.result == PASSED else unrepeatable

    def _reversed(self, where: str = "") -> Outcome:
        again = self._singly(self._pairs[::-1])[::-1]
        when = f"when the pairs are scored in the opposite order{where}"
        return self._compared(self._alone, again, REPEATED, "keeps-state", "at first", when)

    def _in_new_process(self) -> Outcome:
        """This finds what is kept from the very first call, such as its reference or a mask of its size."""
        self._searcher.restart()
        with suppress(CallError):  # it may take only one size
            self._singly(pairs(self._side + LARGER)[:1])
        return self._reversed(" in a new process, after a larger pair")

    def _training_mode(self, classes: list[str]) -> Outcome:
        if not classes:
            return Outcome(PASSED)
        found = self._singly(self._pairs, Form(as_left=True))
        when = f"with {listed(classes)} in training mode"
        return self._compared(self._alone, found, REPEATED, "is-in-training-mode", "after eval()", when)

    def _batches(self) -> Iterator[tuple[str, Callable[[], Outcome], str]]:
        """A batch of 3 has the length of the channel axis, so a wrong axis raises no error there."""
        largest = int(min(len(self._pairs), self._declared.largest_batch))
        splits: list[tuple[int, ...]] = [(size,) for size in range(2, largest + 1)]
        if self._declared.is_metric and largest > 1:
            most = min(largest, len(self._pairs) - 1)
            splits += [(most, 1), (1, most)]
        for sizes in splits:
            name = f"a batch of {sizes[0]}" if len(sizes) == 1 else f"batches of {sizes[0]} and {sizes[1]}"
            yield name, partial(self._batch, name, sizes), "fails-on-a-batch"

    def _batch(self, name: str, sizes: Sequence[int]) -> Outcome:
        batch, alone = self._pairs[: sum(sizes)], self._alone[: sum(sizes)]
        found = self._scores(batch, sizes)
        compared = partial(self._compared, found=found, cause="changes-with-the-batch")
        if len(found) == len(batch):
            return compared(alone, tolerance=REORDERED, usual="alone", when=f"in {name}")
        of_mean = REORDERED / len(batch)  # a mean moves that much less than the score that changed
        if self._declared.is_metric:  # it may pool its images in any way, such as by their squared errors
            singly = self._scores(batch, [1] * len(batch))
            return compared(
                singly, tolerance=of_mean, usual="from updates with one image each", when=f"from {name}"
            )
        pooled, tolerance, word = min(
            [(sum(alone) / len(alone), of_mean, "mean"), (sum(alone), REORDERED, "sum")],
            key=lambda each: abs(each[0] - found[0]),
        )
        return compared(
            [pooled], tolerance=tolerance, usual=f"as the {word} of single images", when=f"for {name}"
        )

    def _layouts(self) -> Iterator[tuple[str, Callable[[], Outcome], str]]:
        tensors = self._declared.tensors
        for layout in [CHANNELS_LAST if tensors else PLANES] * self._declared.colour + [VIEW, COLUMNS]:
            yield (layout, partial(self._layout, layout), "fails-on-a-layout")

    def _layout(self, layout: str) -> Outcome:
        found = [self._singly(self._pairs[:1], Form(layout, image_only))[0] for image_only in (False, True)]
        usual = [self._alone[0]] * len(found)
        return self._compared(
            usual, found, REORDERED, "changes-with-the-layout", "as usual", f"with {layout}"
        )

    def _types(self) -> Iterator[tuple[str, Callable[[], Outcome], str]]:
        """An error for a type that it does not declare is a refusal."""
        depth = self._declared.depth
        if self._declared.tensors:
            name = "bfloat16 autocast"
            yield (
                name,
                partial(self._type, Form(autocast=True), "moves-in-mixed-precision", f"under {name}"),
                REFUSED,
            )
            undeclared = ["uint8", "uint16", "float64"]
        else:
            undeclared = {"uint8": [], "float": ["uint8", "float64"], "any": ["float64"]}[depth]
            if depth == "any":
                cause = "changes-with-a-declared-type"
                yield "float32", partial(self._type, Form(dtype="float32"), cause, "as float32"), cause
        for name in undeclared:
            yield name, partial(self._type, Form(dtype=name), "misreads-another-type", f"as {name}"), REFUSED

    def _type(self, form: Form, cause: str, when: str) -> Outcome:
        usual = "as float32" if self._declared.tensors or self._declared.depth == "float" else "as uint8"
        return self._compared(self._alone, self._singly(self._pairs, form), ROUNDED, cause, usual, when)

    def _scores(self, batch: Sequence[Pair], sizes: Sequence[int], form: Form = USUAL) -> list[float]:
        return list(self._searcher.call(feeding.scores, batch, sizes, form))

    def _singly(self, each_of: Sequence[Pair], form: Form = USUAL) -> list[float]:
        return [self._scores([pair], [1], form)[0] for pair in each_of]

    def _tried(self, check: Callable[[], Outcome], if_raised: str = "") -> Outcome:
        try:
            return check()
        except CallError as error:
            return raised(error, if_raised)

    def _compared(
        self,
        expected: Sequence[float],
        found: Sequence[float],
        tolerance: float,
        cause: str,
        usual: str,
        when: str,
    ) -> Outcome:
        """``usual`` and ``when`` say how each of the two kinds of score came about."""
        before, after = max(zip(expected, found, strict=True), key=lambda both: _gap(*both))
        gap = _gap(before, after)
        moved = gap / self._spread if self._spread else None
        if gap < math.inf and gap <= tolerance * self._spread + ROUNDING * np.nan_to_num(abs(before)):
            return Outcome(PASSED, moved=moved)
        evidence = f"The score is {number_text(before, '.5g')} {usual}, and {after:.5g} {when}."
        if moved and moved < 1:
            evidence += f" That is {100 * moved:.2g}% of the spread of the scores of four unlike pairs."
        return Outcome(cause, evidence, moved)


def _gap(first: float, second: float) -> float:
    if first == second or (math.isnan(first) and math.isnan(second)):
        return 0
    return math.inf if math.isnan(first - second) else abs(first - second)


def check_interface(searcher: Searcher) -> Outcomes:
    try:
        side = smallest_side(searcher, lambda side: pairs(side)[0])
        return {name: outcome._replace(side=side) for name, outcome in Checker(searcher, side).outcomes()}
    except CallError as error:
        return {ORDINARY: raised(error)}
    finally:
        if searcher.record.takes_deep:  # what it kept of another type must not reach the next search
            searcher.restart()
