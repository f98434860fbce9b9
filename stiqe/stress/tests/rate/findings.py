"""What the rate test finds about each estimator, and the pairs of images that show it."""

from collections.abc import Iterator

import numpy as np

from stiqe.stress.findings import Case, Finding, ImagePair, LabelledImage, Wording
from stiqe.stress.measured import Measured
from stiqe.stress.run import Run
from stiqe.stress.tests.rate.curves import Curve, Curves
from stiqe.stress.tests.rate.disputes import Dispute, DisputedPair
from stiqe.stress.tests.rate.figures import Rates, measure
from stiqe.stress.tests.rate.sentences import dispute_text, spread_text
from stiqe.stress.tests.rate.thresholds import Spread

DISPUTE, THRESHOLD = "disputes-which-encoder-is-better", "has-no-single-threshold"
WORDING = {
    DISPUTE: Wording(
        "It disagrees with another estimator on which encoder is better.",
        consequence="Only people can settle that, and `stiqe study design --found-by rate` asks them.",
    ),
    THRESHOLD: Wording(
        "One of its scores stands for very different settings of an encoder on different images.",
        consequence="Check a threshold on each kind of content before you use it there.",
    ),
}


def find(measured: Measured[dict[str, Rates]], estimator: str, size: str) -> list[Finding] | None:
    rates = measured.details[size]
    if not rates.thresholds[estimator]:
        return None
    found = []
    for curve in rates.curves.others:
        own = (
            each
            for each in rates.disputes
            if each.curve is curve and estimator in (each.supporter, each.opponent)
        )
        if dispute := next(own, None):
            case = dispute_case(rates, dispute, estimator)
            found.append(
                Finding(DISPUTE, "weakness", DISPUTE, dispute_text(rates, dispute), curve.encoder, case)
            )
    spreads = (rates.spread(estimator, between_groups=way) for way in (True, False))
    if spread := next((each for each in spreads if each and each.is_wide), None):
        encoder = spread.threshold.curve.encoder
        found.append(
            Finding(THRESHOLD, "weakness", THRESHOLD, spread_text(spread), encoder, _spread_case(spread))
        )
    return found


def disputed_pair(rates: Rates, dispute: Dispute) -> DisputedPair | None:
    finder = rates.pair_finders[dispute.curve.encoder]
    return finder.sharpest(rates.curves.selections[dispute.group], (dispute.supporter, dispute.opponent))


def dispute_case(rates: Rates, dispute: Dispute, estimator: str) -> Case | None:
    if not (pair := disputed_pair(rates, dispute)):
        return None
    curves, sides = rates.curves, _sides(rates.curves, dispute.curve, pair)
    first, second = (_file(curve, pair.photo, level) for curve, level in sides)
    text = f"On {curves.photos[pair.photo]}, {pair.opponent} prefers {first}, and {pair.supporter} prefers {second}."
    images = [curves.image(curve, pair.photo, level) for curve, level in sides]
    names = sorted((pair.opponent, pair.supporter), key=lambda name: name != estimator)
    return Case("The most disputed pair at one file size", text, images, names)


def pairs(run: Run) -> Iterator[ImagePair]:
    """Yield the pair that shows each dispute, and the most disputed pair of each photo."""
    for rates in measure(run).details.values():
        curves = rates.curves
        for curve in curves.others:
            found = [disputed_pair(rates, each) for each in rates.disputes if each.curve is curve]
            found += [rates.pair_finders[curve.encoder].sharpest([row]) for row in range(len(curves.photos))]
            for pair in {(each.photo, each.first_level, each.level): each for each in found if each}.values():
                first, second = (
                    LabelledImage(
                        curves.image(each, pair.photo, level), f"{each.encoder} {each.values[level]:g}"
                    )
                    for each, level in _sides(curves, curve, pair)
                )
                yield first, second


def _sides(curves: Curves, curve: Curve, pair: DisputedPair) -> list[tuple[Curve, int]]:
    return [(curves.first, pair.first_level), (curve, pair.level)]


def _file(curve: Curve, photo: int, level: int) -> str:
    return f"{curve.encoder} at {curve.values[level]:g} ({curve.coded_bytes[photo, level]:,.0f} bytes)"


def _spread_case(spread: Spread) -> Case | None:
    """Show the photo that needs the mildest setting, and the one that allows the harshest."""
    threshold = spread.threshold
    curves, curve, levels = threshold.curves, threshold.curve, threshold.levels
    ends = [
        rows[threshold.reached[rows]] for rows in map(threshold.photos, (spread.groups[0], spread.groups[-1]))
    ]
    if not all(map(len, ends)):
        return None
    photos = [int(ends[0][np.argmin(levels[ends[0]])]), int(ends[1][np.argmax(levels[ends[1]])])]
    if levels[photos[0]] == levels[photos[1]]:
        return None
    first, second = (f"{curves.photos[photo]} by {_file(curve, photo, levels[photo])}" for photo in photos)
    text = f"The smallest files that reach {threshold.score:g} are {first}, and {second}."
    images = [curves.image(curve, photo, levels[photo]) for photo in photos]
    return Case("Two images that just reach one threshold", text, images, [threshold.estimator])
