"""Running the checks on one estimator's responses, and the few that compare more than two images."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from stiqe.analysis.figures import number_text
from stiqe.analysis.summaries import difference, highest, largest_at, lowest
from stiqe.store.records import Step
from stiqe.stress.findings import Case, Finding, Severity, vote
from stiqe.stress.findings.phrases import place, score_text, sentence
from stiqe.stress.measured import Measured
from stiqe.stress.tests.blind_spots import checks
from stiqe.stress.tests.blind_spots.checks import Check
from stiqe.stress.tests.blind_spots.damage import GRID
from stiqe.stress.tests.blind_spots.images import REFERENCES, mark_words, yardstick
from stiqe.stress.tests.blind_spots.probes import BUILT_IN, COPY, DITHER, NOISE, cell_name
from stiqe.stress.tests.blind_spots.responses import UNLIKE, WORSE, Order, Responses, unseen

LARGE_SIDE = 1024  # four times the size that methods shrink an image to
# Shares of the declared range within which heavy noise scores next to the copy: of a similarity, and of any score.
SLIVER, NARROW = 0.005, 0.02
OUTSIDE = 1e-4  # by which rounding may take a score past the end of its range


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
    if not responses.has_reference:
        return found
    is_beaten = any(each.kind == "beats-the-copy" for each in found)
    return [*found, *_narrow(responses), *_copies(responses, is_beaten=is_beaten), *_uneven(responses)]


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
            finding = Finding(
                kind, severity, cause, evidence, probe or order.image.impairment, case, damage=damage
            )
            always_ties = order.relation == UNLIKE and len(photos.photos) == photos.tried
            return replace(finding, in_any_code=in_any_code, always_ties=always_ties)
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


def _copies(responses: Responses, *, is_beaten: bool) -> Iterator[Finding]:
    """The copy of one photo must beat the yardsticks of any other: even the mildest, if it declares a best score.

    A measure of information rightly scores each copy by its content. So this is only a limit, unless a best score
    is declared, or a probe also beats the copy of its own photo.
    """
    scores, best = responses.scores, responses.record.range[responses.record.better == "higher"]
    names: list[str | int] = [DITHER, 95] if np.isfinite(best) else [10]
    pairs = [
        (yardstick(each, COPY), yardstick(each, name)) for each in ("", "half-contrast") for name in names
    ]
    copies, marks = (scores.badness(steps)[0].T for steps in zip(*pairs, strict=True))
    marks[responses.leads(marks, copies) >= 0] = np.nan  # those that it does not see
    if highest(copies.ravel()) > lowest(marks.ravel()):
        (first, photo), (second, other) = largest_at(copies), largest_at(-marks)
        images = [scores.image(photo, pairs[first][0]), scores.image(other, pairs[second][1])]
        worse, better = (
            score_text(each * scores.signs[0]) for each in (copies[first, photo], marks[second, other])
        )
        evidence = (
            f"A copy of {scores.photos[photo]} scores {worse}, which is worse than {better} for "
            f"{_described(responses, pairs[second][1])[0]} on {scores.photos[other]}."
        )
        case = Case("", "", images, scores.estimators, references=True)
        severity: Severity = "fault" if np.isfinite(best) or is_beaten else "weakness"
        yield Finding("copies-differ", severity, "scores-copies-unequally", evidence, COPY, case)


def _uneven(responses: Responses) -> Iterator[Finding]:
    """Two strengths of noise over the whole photo lie between the cells that count least and most."""
    cells = [BUILT_IN[cell_name(*at)] for at in np.ndindex(GRID, GRID)]
    badness = responses.scores.badness([cell.steps[0] for cell in cells])[0]
    ranks = (badness[:, :, None] > badness[:, None, :]).sum(axis=(0, 2))
    least, most, noise = cells[ranks.argmin()], cells[ranks.argmax()], BUILT_IN["even-noise"]
    for milder, stronger in pairwise([yardstick(noise.reference, DITHER), *noise.steps]):
        photos = responses.breaks(Order(least.steps[0], WORSE, (milder,)))
        if photos and all(map(responses.keeps, (unseen(least), Order(most.steps[0], WORSE, (stronger,))))):
            evidence = sentence(
                f"{least.words} scores as well as {_described(responses, milder)[0]}, {photos}. "
                f"But {most.words} scores worse than {noise.words_at(stronger)}"
            )
            case = responses.case(photos.photos[0], least.steps[0], most.steps[0])
            yield Finding(
                "uneven", "weakness", "weighs-regions-unevenly", evidence, least.name, case, damage=NOISE
            )
            return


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
