"""Running the checks on one estimator's responses, and the few that compare more than two images."""

from collections.abc import Iterator

import numpy as np

from stiqe.analysis.figures import number_text
from stiqe.analysis.summaries import difference, highest, largest_at, lowest, percentile, spread
from stiqe.store.records import Step
from stiqe.stress.findings import Case, Finding, Severity, vote
from stiqe.stress.findings.phrases import percent, place, score_text, sentence
from stiqe.stress.measured import Measured
from stiqe.stress.tests.blind_spots import checks
from stiqe.stress.tests.blind_spots.checks import Check
from stiqe.stress.tests.blind_spots.images import REFERENCES, mark_words, yardstick
from stiqe.stress.tests.blind_spots.probes import BUILT_IN, COPY, DITHER, NOISE, cell_name
from stiqe.stress.tests.blind_spots.responses import NO_BETTER, Order, Responses, unseen

LARGE_SIDE = 1024  # four times the size that methods shrink an image to
# Shares of the declared range within which heavy noise scores next to the copy: of a similarity, and of any score.
SLIVER, NARROW = 0.005, 0.02
OUTSIDE = 1e-4  # by which rounding may take a score past the end of its range
COPIES_ALIKE = 0.1  # of the distance from the copy to JPEG quality 95
UNEVEN = 0.25  # a cell's weight, as a share of the greatest


def find(
    measured: Measured[dict[tuple[str, str], Responses]], estimator: str, size: str
) -> list[Finding] | None:
    responses = measured.details.get((estimator, size))
    if not (responses and responses.tried):
        return None
    found = [
        *filter(None, (_first_failed(responses, each) for each in _checks(responses))),
        *_outside(responses),
    ]
    return (
        [*found, *_narrow(responses), *_copies(responses), *_uneven(responses)]
        if responses.has_reference
        else found
    )


def _checks(responses: Responses) -> Iterator[list[Check]]:
    yield from (checks.invisible(probe) for probe in responses.tried if probe.invisible)
    probes, size = [probe for probe in responses.tried if not probe.invisible], responses.scores.size
    if not responses.has_reference:
        yield from (each for probe in probes for each in checks.without_reference(probe))
        return
    yield from checks.ORDERINGS
    large, trusts = (
        not size.isdigit() or int(size) >= LARGE_SIDE,
        not _first_failed(responses, checks.INVISIBLE),
    )
    for probe in sorted(probes, key=lambda probe: len(probe.steps) == 1):  # several strengths tell the most
        yield from checks.with_reference(probe, large=large, trusts_yardsticks=trusts)


def _first_failed(responses: Responses, alternatives: list[Check]) -> Finding | None:
    for kind, severity, cause, order, damage, given, probe, in_any_code in alternatives:
        if (photos := responses.breaks(order)) and all(map(responses.keeps, given)):
            (image, reference), (mark, _) = (
                _described(responses, step) for step in (order.image, order.marks[0])
            )
            evidence = sentence(f"{image} {order.relation.words} {mark}, {photos}")
            case = responses.case(photos.photos[0], yardstick(reference, COPY), order.image, order.marks[0])
            name = probe or order.image.impairment
            return Finding(
                kind, severity, cause, evidence, name, case, damage=damage, in_any_code=in_any_code
            )
    return None


def _described(responses: Responses, step: Step) -> tuple[str, str]:
    """Return the words for an image, and the name of its reference."""
    for probe in responses.probes:
        if probe.name == step.impairment:
            return probe.words_at(step), probe.reference
    name, mark = next(
        (name, mark)
        for name in REFERENCES
        for mark in (COPY, DITHER, 95, 75, 10)
        if yardstick(name, mark) == step
    )
    return "the clean photo" if mark == COPY and not responses.has_reference else mark_words(mark), name


def _copies(responses: Responses) -> Iterator[Finding]:
    scores, best = responses.scores, responses.record.range[responses.record.better == "higher"]
    steps = [yardstick(reference, COPY) for reference in ("", "half-contrast")]
    copies = scores.badness(steps)[0]
    gap = percentile(difference(responses.badness(yardstick("", 95)), copies[:, 0]), 50)
    if np.isfinite(best) and spread(copies.ravel()) > COPIES_ALIKE * abs(gap):
        ends = [largest_at(way * copies) for way in (-1, 1)]
        low, high = (score_text(float(end(copies.ravel() * scores.signs[0]))) for end in (lowest, highest))
        evidence = f"Copies score from {low} to {high}, and it declares {best:g} as its best."
        case = Case("", "", [scores.image(photo, steps[index]) for photo, index in ends], scores.estimators)
        yield Finding("copies-differ", "fault", "scores-copies-unequally", evidence, COPY, case)


def _uneven(responses: Responses) -> Iterator[Finding]:
    weights = responses.cell_weights
    if weights.min() < UNEVEN * weights.max():
        least, most = (BUILT_IN[cell_name(*largest_at(way * weights))] for way in (-1, 1))
        photos = responses.breaks(Order(least.steps[0], NO_BETTER, (most.steps[0],)))
        if photos and responses.keeps(unseen(least)):
            evidence = sentence(
                f"{least.words} counts {percent(weights.min() / weights.max())} as much as {most.words}"
            )
            case = responses.case(photos.photos[0], least.steps[0], most.steps[0])
            yield Finding(
                "uneven", "weakness", "weighs-regions-unevenly", evidence, least.name, case, damage=NOISE
            )


def _narrow(responses: Responses) -> Iterator[Finding]:
    """A distance may declare a loose upper end. The formula of a similarity fixes both of its ends."""
    noise, (low, high) = BUILT_IN["even-noise"], responses.record.range
    steps = [yardstick(noise.reference, COPY), noise.steps[-1]]
    values = responses.scores.at(steps)[0]
    used = np.abs(difference(*values.T)) / (high - low) if np.isfinite(high - low) else np.zeros(len(values))
    if photos := vote((used > 0) & (used < NARROW), used):
        sliver = responses.record.better == "higher" and vote(used < SLIVER, used)
        severity: Severity = "fault" if sliver else "weakness"
        score = number_text(values[photos.photos[0], 1], ".5g")
        evidence = sentence(
            f"{noise.words_at(steps[1])} scores {score}, in a declared range of {low:g} to {high:g}"
        )
        case = responses.case(photos.photos[0], *steps)
        yield Finding(
            "narrow-range", severity, "uses-a-narrow-range", evidence, noise.name, case, damage=NOISE
        )


def _outside(responses: Responses) -> Iterator[Finding]:
    scores, (low, high) = responses.scores, responses.record.range
    steps = [step for probe in responses.tried for step in probe.steps]
    values = scores.at(steps)[0]
    excess = np.abs(difference(values, values.clip(low, high)))
    if highest(excess.ravel()) > OUTSIDE * max(abs(end) for end in (low, high, 1) if np.isfinite(end)):
        photo, index = largest_at(excess)
        step, score = steps[index], score_text(values[photo, index])
        evidence = (
            f"The image {place(scores.image(photo, step))} scores {score}, outside {low:g} to {high:g}."
        )
        case = responses.case(photo, step)
        yield Finding(
            "out-of-range", "fault", "leaves-its-range", evidence, step.impairment, case, in_any_code=True
        )
