"""The forecast in words, with its limits."""

from collections.abc import Iterator
from math import isnan

from stiqe.stress.measured import Measured
from stiqe.stress.tests.forecast.figures import RAW, Details, is_blind
from stiqe.stress.tests.forecast.kadid import HEIGHT, WIDTH
from stiqe.words import counted

FEWEST_PHOTOS = 4
BLIND = (
    "The forecast was validated only for classical full-reference estimators, and this one is no-reference. If it "
    "was trained on KADID-10k, it looks too good."
)


def summary(measured: Measured[Details], estimator: str) -> str:
    value, low, high, _ = measured.details.forecasts[estimator]
    if isnan(value):
        raw = measured.value(estimator, "", RAW)
        lack = (
            "its scores are too few or all equal"
            if isnan(raw)
            else "the images are too few, or the anchors fail on them"
        )
        return f"There is no forecast, because {lack}."
    words = (
        f"From proxy labels, the forecast of its SROCC with people is {value:.2f} ({low:.2f} to {high:.2f})."
    )
    return f"{words} {BLIND}" if is_blind(measured.run, estimator) else words


def notices(measured: Measured[Details]) -> Iterator[str]:
    details = measured.details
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
