"""The forecast in words, with its limits."""

from collections.abc import Iterator
from math import isnan
from typing import TYPE_CHECKING

from stiqe.stress.tests.forecast.figures import RAW, Details, is_blind
from stiqe.stress.tests.forecast.kadid import HEIGHT, NAME, WIDTH
from stiqe.stress.wording import counted

if TYPE_CHECKING:
    from stiqe.stress.analysis import Analysis

FEWEST_PHOTOS = 4
BLIND = (
    "The forecast was validated only for classical full-reference estimators, and this one is no-reference. If it "
    "was trained on KADID-10k, it looks too good."
)


def summary(analysis: "Analysis", estimator: str) -> str:
    value, low, high, _ = analysis.details(NAME).forecasts[estimator]
    if isnan(value):
        raw = analysis.value(estimator, NAME, "", RAW)
        lack = (
            "its scores are too few, or all equal"
            if isnan(raw)
            else "too few images, or the anchors fail on them"
        )
        return f"No forecast: {lack}."
    words = f"Forecast of its SROCC with people, from proxy labels: {value:.2f} ({low:.2f} to {high:.2f})."
    return f"{words} {BLIND}" if is_blind(analysis.run, estimator) else words


def notices(analysis: "Analysis") -> Iterator[str]:
    details: Details = analysis.details(NAME)
    photos = counted(len(details.subjects), "photo")
    if len(details.subjects) < FEWEST_PHOTOS:
        yield (
            f"The forecast rests on only {photos}. One photo can move it by 0.04, and its findings may be true of "
            f"that photo alone. Give it at least {FEWEST_PHOTOS}."
        )
    if details.small:
        yield (
            f"The forecast has {details.small} of {photos} well below {WIDTH}×{HEIGHT}, the size that its proxy labels "
            "belong to. Its interval is widened for that, and its findings are less sure."
        )
    if details.grey:
        yield (
            f"The forecast has {details.grey} of {photos} in grey, which lack three colour distortions. That flatters "
            "an estimator that sees no colour, and hides the merit of one that does. Its interval is widened for that."
        )
