"""The tables of the conformance test."""

from math import nan

from stiqe.reports import Block, Table, Tone
from stiqe.stress.measured import Measured
from stiqe.stress.tests.conformance.search import Outcome, Outcomes

RESULTS: dict[str, tuple[str, Tone]] = {
    "same": ("matches", "good"),
    "other-convention": ("matches under other conventions", "good"),
    "differs-slightly": ("differs slightly", "fair"),
    "wrong-convention": ("has a wrong convention", "poor"),
    "differs": ("differs", "poor"),
}


def section(measured: Measured[Outcomes]) -> list[Block]:
    import pandas as pd

    outcomes = measured.details
    if not outcomes:
        return ["The results hold none of its pairs. The run did not finish, or is one shard of several."]
    results, tones = zip(*map(_result, outcomes.values()), strict=True)
    verdicts = [each.verdict for each in outcomes.values()]
    overview = {
        "Estimator": list(outcomes),
        "Implements": [each.declared for each in outcomes.values()],
        "Result": results,
        "Compared with": [each.nearest if each else "" for each in verdicts],
        "Largest difference": [each.largest if each else nan for each in verdicts],
    }
    note = "A difference is a share of the span of the method's scores."
    formats = {"Largest difference": ".2%", "Score": ".6g", "Method's score": ".6g", "Difference": ".2%"}
    blocks: list[Block] = [
        Table("Methods", pd.DataFrame(overview), note, formats, {"Result": tones}, sheet="Conformance")
    ]
    scored = [
        (name, *row)
        for name, each in outcomes.items()
        if each.verdict
        for row in zip(each.pairs, each.scores, each.verdict.expected, each.verdict.distances, strict=True)
    ]
    if scored:
        frame = pd.DataFrame(scored, columns=["Estimator", "Pair", "Score", "Method's score", "Difference"])
        note += " It is empty where the published method leaves the score open."
        blocks.append(
            Table("Scores of the pairs", frame, note, formats, sheet="Conformance pairs", folded=True)
        )
    return blocks


def _result(outcome: Outcome) -> tuple[str, Tone]:
    if outcome.verdict is None:
        return "not compared" if outcome.unchecked else "matches no built-in", "muted"
    words, tone = RESULTS[outcome.verdict.outcome]
    return words, "fair" if tone == "poor" and outcome.verdict.weakness else tone
