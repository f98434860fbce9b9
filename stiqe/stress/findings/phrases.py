"""The phrases that findings are made of."""

from collections.abc import Mapping, Sequence
from math import isnan
from typing import TypeAlias

from stiqe.analysis.figures import ALL, number_text
from stiqe.store.records import ScoredImage
from stiqe.words import listed

# One estimator's figures in one test at one size, by impairment and then by name.
Card: TypeAlias = Mapping[str, Mapping[str, float]]


def percent(share: float) -> str:
    """In whole per cent, never rounded to none or to all."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def sentence(words: str) -> str:
    """Begin the words with a capital, and end them with one full stop."""
    return f"{words[:1].upper()}{words[1:].rstrip('.')}."


def score_text(score: float) -> str:
    return number_text(score, ".7g")


def distinct_texts(scores: Sequence[float], distinct: int, least: int) -> list[str]:
    """Write the scores with as many digits as tell this many of them apart, and no fewer than ``least``."""
    candidates = [[number_text(score, f".{digits}g") for score in scores] for digits in range(least, 18)]
    return next((texts for texts in candidates if len(set(texts)) >= distinct), candidates[0])


def quality_words(quality: float) -> str:
    """The yardsticks of a JPEG quality end at 95 and at 5."""
    beyond = " or worse" if quality <= 5 else " or better" if quality >= 95 else ""
    return f"JPEG quality {number_text(quality, '.0f')}{beyond}"


def place(image: ScoredImage) -> str:
    """An image, as a user would look for it."""
    (photo, size), step = image[:2]
    what = f"{step.impairment} level {step.level}" if step.level is not None else step.impairment or step.test
    shift = "" if step.shift is None else f", {step.test} shift {step.shift}"
    return f"{photo} at size {size}, {what}{shift}" if photo else f"{what}{shift}"


def by_impairment(card: Card, figure: str) -> dict[str, float]:
    """A figure for each single impairment where it is defined."""
    return {name: row[figure] for name, row in card.items() if name != ALL and not isnan(row[figure])}


def most_with(card: Card, figure: str, sign: int = 1) -> str:
    """A clause that names the impairments where ``sign`` times the figure is largest, if any stand out."""
    values = {name: sign * value for name, value in by_impairment(card, figure).items()}
    worst = [name for name, value in values.items() if value == max(values.values())]
    return f", most of all with {listed(worst)}" if len(worst) < len(values) else ""
