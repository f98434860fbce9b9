"""What the blind-spots test finds. Those that say most about the code come first."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from stiqe.analysis.figures import number_text
from stiqe.analysis.summaries import difference, highest, largest_at, lowest, percentile, spread
from stiqe.store.records import Step
from stiqe.stress.analysis import Analysis
from stiqe.stress.findings import Case, Finding, Severity
from stiqe.stress.tests.blind_spots.causes import cause_of
from stiqe.stress.tests.blind_spots.orderings import INVISIBLE, misordered, worst_channel
from stiqe.stress.tests.blind_spots.probes import (
    BUILT_IN,
    COPY,
    NAME,
    ProbeSpec,
    cell_name,
    yardstick,
)
from stiqe.stress.tests.blind_spots.responses import Responses, Showing
from stiqe.stress.wording import percent, place, score_text

MANY, NEARLY_ALL = 0.25, 0.8  # of the probes
SLIVER = 0.05  # of the declared range
OUTSIDE = 1e-4  # by which rounding may take a score past the end of its range
COPIES_ALIKE = 0.1  # of the distance from the copy to JPEG quality 95
UNEVEN = 0.25  # a cell's weight, as a share of the greatest
FAR_BACK = 0.15  # of the way back to the mildest strength's score
_OVERFLOW = (
    "Scores large errors better than small ones: look for integers that wrap or overflow, such as a difference or a "
    "square in uint8."
)
_LARGE = (
    "Improves as a ruined image gets worse: look for a sum that overflows, or a deviation in place of a mean."
)
_CAP = "Sees some damage and then no more: look for a cap on the error or on the score, or a count of errors."
_PREFERS = "Prefers some plain damage to the clean photo."


def find(analysis: Analysis, estimator: str, size: str) -> list[Finding] | None:
    responses: Responses | None = analysis.details(NAME).get((estimator, size))
    if not (responses and responses.tried):
        return None
    found = [
        each
        for check in (_ALL_CHECKS if responses.has_reference else _NO_REFERENCE)
        for each in check(responses)
    ]
    found.sort(key=lambda each: (each.kind, each.severity) != (INVISIBLE, "fault"))
    if responses.record.scope:
        cause = "Misses or misjudges damage that is outside its declared scope."
        return [replace(each, severity="declared", cause=cause, explains=False) for each in found]
    return found


def _said(words: str, verb: str, showing: Showing) -> str:
    return f"{words[0].upper()}{words[1:]} scores {verb}, {showing}."


def _clean(responses: Responses) -> str:
    return "the exact copy" if responses.has_reference else "the clean photo"


def _blind(responses: Responses) -> Iterator[Finding]:
    probes, causes = {probe.name: probe for probe in responses.tried}, set()
    missed = responses.unseen | responses.barely_seen
    if responses.has_reference and any(each.kind == INVISIBLE for each in misordered(responses)):
        # Even the yardsticks score badly, so only the copy is a mark.
        missed = {
            name: showing
            for name, showing in missed.items()
            if responses.equal(probes[name].steps[-1], yardstick(probes[name].reference, COPY))
        }
    unseen = [name for name in missed if name in responses.unseen]
    for probe in map(probes.__getitem__, missed):
        step, copy, showing = probe.steps[-1], yardstick(probe.reference, COPY), missed[probe.name]
        if responses.better(step, copy):
            continue
        severity, cause = cause_of(probe, unseen if probe.name in unseen else missed, responses)
        if exactly := responses.equal(step, copy):
            kind, mark, verb, showing = "blind", copy, f"as {_clean(responses)} does", exactly
            severity = "fault" if probe.family in ("negative", "quarter") else severity
        elif probe.name in responses.unseen:
            kind, mark, verb = "blind", yardstick(probe.reference, 95), "as well as JPEG quality 95"
        else:
            kind, mark, verb = "barely-sees", yardstick(probe.reference, 75), "as well as JPEG quality 75"
            severity = "weakness" if severity == "fault" else severity
            cause = cause if cause in causes else cause.replace("Ignores", "Barely sees", 1)
        causes.add(cause)
        yield Finding(
            kind,
            severity,
            cause,
            _said(probe.words, verb, showing),
            probe.name,
            responses.case(showing, copy, step, mark),
        )


def _over_the_copy(responses: Responses, probe: ProbeSpec, steps: list[Step]) -> Iterator[tuple[str, Case]]:
    """The evidence of the strongest of these steps that scores better than the copy, if any does."""
    copy = yardstick(probe.reference, COPY)
    for step in reversed(steps):
        if showing := responses.better(step, copy):
            yield (
                _said(probe.words, f"better than {_clean(responses)}", showing),
                responses.case(showing, copy, step),
            )
            return


def _beats_the_copy(responses: Responses) -> Iterator[Finding]:
    found = [
        (probe, *each) for probe in responses.tried for each in _over_the_copy(responses, probe, probe.steps)
    ]
    names = {probe.name for probe, *_ in found}
    share = len(found) / len(responses.tried)
    if share > NEARLY_ALL:
        cause = "Scores nearly any damage above the exact copy: its direction is reversed."
    elif names & {"more-contrast", "sharpened"} and not names & {"brighter", "darker"}:
        cause = "Rates more contrast or sharpness above the exact copy: look for a gain or a ratio that is not capped."
    else:
        cause = (
            "Rates a changed image above the exact copy: look for a signed error, an overflow, or a "
            "gain that is not capped."
        )
    for probe, evidence, case in sorted(found, key=lambda each: each[0].name != "more-contrast"):
        yield Finding("beats-the-copy", "fault", cause, evidence, probe.name, case, share > MANY)


def _prefers_damage(responses: Responses) -> Iterator[Finding]:
    """Noise over a part of a photo may pass for texture, so only damage to all of it counts."""
    for probe in responses.tried:
        local = probe.family in ("cell", "quarter") or not probe.bar
        for evidence, case in () if local else _over_the_copy(responses, probe, probe.steps[-1:]):
            finding = Finding("prefers-damage", "weakness", _PREFERS, evidence, probe.name, case)
            if probe.name == "false-colour" and responses.record.color == "luma":  # it sees only rounding
                severity, cause = cause_of(probe, [probe.name], responses)
                finding = replace(finding, severity=severity, cause=cause)
            yield finding


def _strengths(responses: Responses) -> Iterator[Finding]:
    """Sound estimators may level off or turn a little at the extreme. They neither tie exactly nor fall far back."""
    for probe in responses.tried:
        copy = yardstick(probe.reference, COPY)
        bar = copy if probe.reference == "dark" else yardstick(probe.reference, 95)
        for milder, stronger in sorted(
            combinations(range(len(probe.steps)), 2), key=lambda pair: pair[0] - pair[1]
        ):
            steps = probe.steps[milder], probe.steps[stronger]
            if responses.as_good(steps[0], bar):
                continue
            first, before, after = map(responses.badness, (probe.steps[0], *steps))
            far = difference(before, after) > FAR_BACK * difference(
                before, first if milder else responses.badness(bar)
            )
            severity: Severity = "fault"
            if showing := responses.showing(responses.lead(*steps[::-1]) * far, 1):
                kind, verb, cause = "stronger-scores-better", "better at strength {} than at {}", _OVERFLOW
                severity, cause = ("weakness", _LARGE) if probe.family == "large" else (severity, cause)
            elif probe.family == "large":  # nearly every sound score is at its floor there
                continue
            elif showing := responses.equal(*steps):
                kind, verb, cause = "stops-worsening", "the same at strength {} as at {}", _CAP
            elif showing := responses.as_good(*steps[::-1]):
                kind, verb, severity = "stops-worsening", "no worse at strength {} than at {}", "weakness"
                cause = "Stops worsening under very strong damage."
            else:
                continue
            evidence = _said(probe.words, verb.format(stronger + 1, milder + 1), showing)
            wraps = cause == _OVERFLOW and probe.name == "even-noise"
            yield Finding(
                kind, severity, cause, evidence, probe.name, responses.case(showing, copy, *steps), wraps
            )
            break


def _copies(responses: Responses) -> Iterator[Finding]:
    scores, best = responses.scores, responses.record.range[responses.record.better == "higher"]
    steps = [yardstick(reference, COPY) for reference in ("", "half-contrast")]
    copies = scores.badness(steps)[0]
    gap = percentile(difference(responses.badness(yardstick("", 95)), copies[:, 0]), 50)
    if np.isfinite(best) and spread(copies.ravel()) > COPIES_ALIKE * abs(gap):
        ends = [largest_at(way * copies) for way in (-1, 1)]
        low, high = (score_text(float(end(copies.ravel() * scores.signs[0]))) for end in (lowest, highest))
        cause = (
            "Does not give every exact copy one score: look for a term that depends on the reference "
            "alone, or unequal constants."
        )
        evidence = f"Copies score from {low} to {high}, and it declares {best:g} as its best."
        case = Case("", "", [scores.image(photo, steps[index]) for photo, index in ends], scores.estimators)
        yield Finding("copies-differ", "fault", cause, evidence, COPY, case)


def _uneven(responses: Responses) -> Iterator[Finding]:
    weights = responses.cell_weights
    if (
        any(name.startswith("cell-") for name in responses.unseen)
        or not weights.min() < UNEVEN * weights.max()
    ):
        return
    least, most = (BUILT_IN[cell_name(*largest_at(way * weights))] for way in (-1, 1))
    if showing := responses.better(least.steps[0], most.steps[0]):
        cause = "Counts some regions for far more than others: look for a weight map, or a running mean over tiles."
        evidence = (
            f"{least.words.capitalize()} counts {percent(weights.min() / weights.max())} as much as "
            f"{most.words}."
        )
        yield Finding(
            "uneven",
            "weakness",
            cause,
            evidence,
            least.name,
            responses.case(showing, least.steps[0], most.steps[0]),
        )


def _range(responses: Responses) -> Iterator[Finding]:
    scores, (low, high) = responses.scores, responses.record.range
    steps = [yardstick("", COPY), *(probe.steps[-1] for probe in responses.tried)]
    values = scores.at(steps)[0]
    if np.isfinite(high - low) and 0 < (used := float(spread(values.ravel()))) < SLIVER * (high - low):
        photo, worst = largest_at(values * scores.signs[0])
        cause = "Uses a sliver of its declared range: look for pixels on another scale than its constants are made for."
        ends = " to ".join(number_text(float(end(values.ravel()))) for end in (lowest, highest))
        evidence = (
            f"All probes score from {ends}, which is {percent(used / (high - low))} of {low:g} to {high:g}."
        )
        case = responses.case(Showing([photo], 1), steps[0], steps[worst])
        yield Finding("narrow-range", "weakness", cause, evidence, steps[worst].impairment, case)


def _outside(responses: Responses) -> Iterator[Finding]:
    scores, (low, high) = responses.scores, responses.record.range
    steps = [step for probe in responses.tried for step in probe.steps]
    values = scores.at(steps)[0]
    excess = np.abs(difference(values, values.clip(low, high)))
    if highest(excess.ravel()) > OUTSIDE * max(abs(end) for end in (low, high, 1) if np.isfinite(end)):
        photo, index = largest_at(excess)
        evidence = (
            f"{place(scores.image(photo, steps[index]))} scores {score_text(values[photo, index])}, "
            f"outside {low:g} to {high:g}."
        )
        case = responses.case(Showing([photo], 1), steps[index])
        yield Finding(
            "out-of-range",
            "fault",
            "Leaves its declared range.",
            f"The image {evidence}",
            steps[index].impairment,
            case,
        )


def _same(responses: Responses) -> Iterator[Finding]:
    """Of users' probes that no viewer sees. With no reference, only damage that the estimator itself sees is a mark."""
    marks: dict[int, Severity] = {10: "fault", 75: "weakness"}
    copy = yardstick("", COPY)
    for probe in (probe for probe in responses.tried if probe.family == "same"):
        for quality, severity in marks.items():
            mark, step = yardstick("", quality), probe.steps[0]
            if responses.better(copy, mark) and (showing := responses.better(mark, step)):
                cause = f"Rates your probe {probe.name} as damage, though nobody should see it."
                evidence = _said("it", f"worse than JPEG quality {quality}", showing)
                yield Finding(
                    INVISIBLE,
                    severity,
                    cause,
                    evidence,
                    probe.name,
                    responses.case(showing, copy, step, mark),
                )
                break


_ALL_CHECKS = (
    _strengths,
    _beats_the_copy,
    _blind,
    misordered,
    worst_channel,
    _copies,
    _uneven,
    _range,
    _outside,
    _same,
)
_NO_REFERENCE = _blind, _prefers_damage, _range, _outside, _same
