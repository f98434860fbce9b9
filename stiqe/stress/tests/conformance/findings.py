"""What a verdict means for the estimator's code."""

from collections.abc import Iterator
from math import isnan

from stiqe.comparison.verdict import CLOSE, DIRECTION, Verdict
from stiqe.store.records import NO_PHOTO, ScoredImage
from stiqe.stress.failures import failure_finding
from stiqe.stress.findings import Case, Diagnosis, Finding, Wording
from stiqe.stress.measured import Measured
from stiqe.stress.tests.conformance.search import SEARCH, Outcome, Outcomes
from stiqe.words import counted, listed

MATCHING = ("same", "other-convention")
SLIP, UNCONFIRMED = "has-a-wrong-convention", "differs-from-a-weak-reference"
CAUSES = {
    "other-convention": "uses-another-convention",
    "differs-slightly": "differs-slightly-from-its-method",
    "wrong-convention": SLIP,
    "differs": "differs-from-its-method",
}
WORDING = {
    "uses-another-convention": Wording(
        "It follows its method under other conventions than the declared ones.",
        consequence="Its scores cannot be compared with published ones unless those share the conventions.",
    ),
    "differs-slightly-from-its-method": Wording(
        "Its scores are close to those of its method, but no known convention makes them equal.",
        consequence="Do not compare its scores with those of another implementation.",
    ),
    SLIP: Wording("It computes its method with a mistake."),
    "differs-from-its-method": Wording("It does not give the scores of the method that it implements."),
    UNCONFIRMED: Wording(
        "It does not give the scores of STIQE's version of its method, which is a weak reference.",
        consequence="Either may be right. To settle it, name the authors' code or model in implements.",
    ),
}
# The findings of other tests that a slip in each option accounts for.
DIAGNOSES = tuple(
    Diagnosis(SLIP, f"{SLIP}/{option}", explains)
    for option, explains in (
        ("channel_order", "weighs-blue-over-red"),
        ("channels", "ignores-a-channel"),
        ("luma_weights", "lets-channels-cancel sees-only-brightness"),
        ("peak", "uses-a-narrow-range *-on-flat-areas punishes-invisible-changes"),
    )
)


def matches(measured: Measured[Outcomes], estimator: str) -> str:
    verdict = outcome.verdict if (outcome := measured.details.get(estimator)) else None
    return verdict.method if verdict and verdict.outcome in MATCHING else ""


def follows(measured: Measured[Outcomes], estimator: str) -> bool:
    verdict = outcome.verdict if (outcome := measured.details.get(estimator)) else None
    return bool(verdict and verdict.outcome in (*MATCHING, "differs-slightly"))


def find(measured: Measured[Outcomes], estimator: str, _: str) -> list[Finding] | None:
    outcome = measured.details.get(estimator)
    if outcome is None or outcome.verdict is None:
        return None
    verdict = outcome.verdict
    found = list(_failures(estimator, outcome, verdict))
    if verdict.outcome == "other-convention" and outcome.declared:
        evidence = (
            f'It uses {listed(verdict.conventions)}. To pin that, declare implements="{verdict.nearest}".'
        )
        found.append(Finding(verdict.outcome, "weakness", CAUSES[verdict.outcome], evidence))
    elif verdict.outcome not in MATCHING:
        found.insert(0, _difference(estimator, outcome, verdict))
    return found


def _difference(estimator: str, outcome: Outcome, verdict: Verdict) -> Finding:
    is_fault = verdict.outcome != "differs-slightly" and not verdict.weakness
    sentences = list(verdict.slips.values())
    if verdict.pair is not None:
        own, expected = outcome.scores[verdict.pair], verdict.expected[verdict.pair]
        sentences.append(
            f"It gives {own:.6g} for {outcome.pairs[verdict.pair]}, where {verdict.nearest} gives {expected:.6g}."
        )
    if verdict.outcome == "differs":
        far = sum(each > CLOSE for each in verdict.distances)
        sentences.append(f"It is far off on {far} of {counted(len(outcome.pairs), 'pair')}.")
    if verdict.advice and is_fault:
        sentences.append(verdict.advice)
    if verdict.slips and verdict.explained_by not in ("", verdict.nearest):
        sentences.append(f"Its scores are those of {verdict.explained_by}.")
    if outcome.resembles:
        sentences.append(f"Its scores are those of {outcome.resembles}.")
    cause = "is-reversed" if DIRECTION in verdict.slips else CAUSES[verdict.outcome]
    if verdict.weakness:
        cause = UNCONFIRMED
        sentences.append(f"The built-in {verdict.method} {verdict.weakness}.")
    return Finding(
        verdict.outcome,
        "fault" if is_fault else "weakness",
        cause,
        " ".join(sentences),
        next(iter(verdict.slips), ""),
        None if verdict.pair is None else _case(estimator, outcome, verdict, verdict.pair),
        in_any_code=True,
    )


def _failures(estimator: str, outcome: Outcome, verdict: Verdict) -> Iterator[Finding]:
    """Yield a fault for the simplest pair that its method scores and it does not."""
    for index in [index for index in outcome.failures if not isnan(verdict.expected[index])][:1]:
        where = (
            f"It fails on {outcome.pairs[index]}, where {verdict.nearest} gives {verdict.expected[index]:.6g}"
        )
        yield failure_finding(
            "fails", outcome.failures[index], where, "", _case(estimator, outcome, verdict, index)
        )


def _case(estimator: str, outcome: Outcome, verdict: Verdict, index: int) -> Case:
    words = outcome.pairs[index]
    scores = f"{estimator}: {outcome.scores[index]:.6g}\n{verdict.nearest}: {verdict.expected[index]:.6g}"
    image = ScoredImage(NO_PHOTO, SEARCH.step, estimator, str(index))
    caption = f"{words[0].upper()}{words[1:]}\n{scores}"
    return Case("The simplest pair that differs", "", [image], [estimator], [caption], references=True)


def summary(measured: Measured[Outcomes], estimator: str) -> str:
    """Tell which spec gives its scores, unless it declares just that."""
    if (outcome := measured.details.get(estimator)) is None:
        return ""
    verdict = outcome.verdict
    if verdict and verdict.outcome in MATCHING and (verdict.conventions or not outcome.declared):
        return (
            f"It gives the scores of {verdict.nearest}. To hold it to them, give that text as its implements."
        )
    if outcome.resembles and not outcome.declared:
        return (
            f"On ordinary photos its scores are those of {outcome.resembles}."
            " If it is meant to be that method, declare implements to have it checked."
        )
    return ""


def notices(measured: Measured[Outcomes]) -> Iterator[str]:
    for name, outcome in measured.details.items():
        if outcome.declared and outcome.unchecked:
            yield f"{name} could not be compared with {outcome.declared}. {outcome.unchecked}"
