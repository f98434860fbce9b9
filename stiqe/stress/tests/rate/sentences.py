"""What the rate test says: of one dispute or threshold, of the whole run, and of what it had to leave out."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from stiqe.analysis.summaries import mean
from stiqe.stress.findings.phrases import percent
from stiqe.stress.measured import Measured
from stiqe.stress.tests.rate.curves import EVERY_PHOTO, Curve
from stiqe.stress.tests.rate.disputes import Dispute
from stiqe.stress.tests.rate.figures import Rates
from stiqe.stress.tests.rate.thresholds import Spread, Threshold
from stiqe.words import counted, listed

MOST_NAMED = 2  # photos or groups in a sentence


def dispute_text(rates: Rates, dispute: Dispute) -> str:
    return _sides_text(rates, dispute.curve, dispute.group, [dispute.supporter], [dispute.opponent])


def spread_text(spread: Spread) -> str:
    threshold = spread.threshold
    name, encoder = threshold.estimator, threshold.curve.encoder
    sign = "≥" if threshold.curves.run.results.estimators[name].better == "higher" else "≤"
    settings = ", and ".join(_settings(threshold, group) for group in spread.groups)
    return f"With {encoder}, {name} {sign} {threshold.score:.10g} allows {settings}."


def conclusions(measured: Measured[dict[str, Rates]]) -> Iterator[str]:
    for size, rates in measured.details.items():
        where = f"Size {size}: " if len(measured.details) > 1 else ""
        for sentence in (
            *(_on_encoder(rates, curve) for curve in rates.curves.others),
            _on_thresholds(rates),
        ):
            yield from [where + sentence] if sentence else ()


def notices(measured: Measured[dict[str, Rates]]) -> Iterator[str]:
    for size, rates in measured.details.items():
        for curve in rates.curves.by_encoder.values():
            if curve.typical_bits[0] < curve.typical_bits[-1]:
                yield (
                    f"The files of {curve.encoder} grow from its first level to its last, so the other tests take good "
                    "estimators for reversed ones. List its values from the best quality to the worst."
                )
        for curve, comparisons in rates.comparisons.items():
            reasons: dict[str, list[str]] = {}
            for name, comparison in comparisons.items():
                for reason, photos in comparison.left_out.items():
                    reasons.setdefault(reason, []).append(_on(name, photos))
            figure = f"The bd_rate of {curve.encoder}{measured.run.size_words(size)}"
            if reasons:
                clauses = [f"where {reason} ({'; '.join(cases)})" for reason, cases in reasons.items()]
                yield f"{figure} leaves out the photos {', and '.join(clauses)}."
            if shortened := [
                _on(name, each.shortened) for name, each in comparisons.items() if each.shortened
            ]:
                yield (
                    f"Some curves do not rise with the bytes all the way ({'; '.join(shortened)}). "
                    f"{figure} takes only the part that rises."
                )


def _on(estimator: str, photos: Iterable[str]) -> str:
    return f"{estimator} on {listed(sorted(photos), MOST_NAMED)}"


def _figure(rates: Rates, curve: Curve, group: str, estimator: str) -> float:
    return float(mean(rates.comparisons[curve][estimator].by_photo[rates.curves.selections[group]]))


def _effect(figures: Sequence[float]) -> str:
    """Say what an encoder does to the bytes by these figures, such as "saves 5% to 12%"."""
    low, high = min(figures), max(figures)
    if low < 0 < high:
        return f"lies between saving {percent(-low)} and costing {percent(high)} more"
    sizes = " to ".join(dict.fromkeys(map(percent, sorted((abs(low), abs(high))))))
    return f"saves {sizes}" if low < 0 else f"costs {sizes} more"


def _says(rates: Rates, curve: Curve, group: str, names: Sequence[str], subject: str) -> str:
    effect = _effect([_figure(rates, curve, group, name) for name in names])
    return f"{listed(names)} {'says' if len(names) == 1 else 'say'} that {subject} {effect}"


def _sides_text(
    rates: Rates, curve: Curve, group: str, supporters: Sequence[str], opponents: Sequence[str]
) -> str:
    where = f"On {group}, against" if group else "Against"
    return (
        f"{where} {rates.curves.first.encoder}'s bytes, {_says(rates, curve, group, supporters, curve.encoder)}; "
        f"{_says(rates, curve, group, opponents, 'it')}."
    )


def _on_encoder(rates: Rates, curve: Curve) -> str:
    """Name the two sides over all photos, or else in the group where they are furthest apart."""
    curves, judges = rates.curves, rates.curves.judges(rates.curves.first, curve)
    names = [name for name in judges if not np.isnan(_figure(rates, curve, EVERY_PHOTO, name))]
    if not names:
        return f"{curve.encoder} cannot be compared with {curves.first.encoder}, as no two curves rise and overlap."
    if own := [each for each in rates.disputes if each.curve is curve]:
        group = own[0].group
        supporters = [
            name for name in names if any((each.group, each.supporter) == (group, name) for each in own)
        ]
        opponents = [
            name for name in names if any((each.group, each.opponent) == (group, name) for each in own)
        ]
        said = [
            "The estimators disagree on which encoder is better.",
            _sides_text(rates, curve, group, supporters, opponents),
        ]
    else:
        group = EVERY_PHOTO
        said = ["No two estimators clearly disagree on which encoder is better."] if len(names) > 1 else []
        said += [
            f"Against {curves.first.encoder}'s bytes, {_says(rates, curve, group, names, curve.encoder)}."
        ]
    for other in curves.groups if len(curves.groups) <= MOST_NAMED else ():
        figures = [each for name in names if not np.isnan(each := _figure(rates, curve, other, name))]
        if figures and other != group:
            said.append(f"On {other}, it {_effect(figures)}.")
    return " ".join(said)


def _on_thresholds(rates: Rates) -> str:
    groups = list(rates.curves.groups)
    found = (rates.spread(name, between_groups=bool(groups)) for name in rates.curves.run.estimators)
    spreads = sorted(filter(None, found), key=lambda spread: -spread.ratio)
    wide, narrow = [each for each in spreads if each.is_wide], [each for each in spreads if each.is_narrow]
    unclear = [each for each in spreads if not (each.is_wide or each.is_narrow)]
    where = f"between {listed(groups) if len(groups) == 2 else 'the groups' if groups else 'the photos'}"

    def names(some: list[Spread]) -> str:
        return listed([each.threshold.estimator for each in some])

    said = []
    if wide:
        said.append(f"A threshold does not carry {where} for {names(wide)}. {spread_text(wide[0])}")
    if narrow:
        said.append(f"A threshold carries {where} for {names(narrow)}, {_within(narrow[0])}.")
        over_photos = (rates.spread(each.threshold.estimator, between_groups=False) for each in narrow)
        if scattered := [each for each in over_photos if each and each.is_wide]:
            said.append(f"Even so, it does not carry from one image to the next for {names(scattered)}.")
    elif len(wide) > 1 and not unclear:
        said.append(f"It comes nearest for {names(wide[-1:])}, {_within(wide[-1])}.")
    if unclear:
        said.append(
            f"Only more photos or levels can tell whether a threshold carries {where} for {names(unclear)}."
        )
    return " ".join(said)


def _within(spread: Spread) -> str:
    return f"with settings that differ by up to a factor of {spread.ratio:.1f} in file size"


def _settings(threshold: Threshold, group: str) -> str:
    rows, where = threshold.photos(group), f" on {group}" if group else ""
    if not (reached := int(threshold.reached[rows].sum())):
        return f"no setting{where}"
    low, _, high = threshold.there(threshold.curve.values, group)
    settings = f"the setting {low:g}" if low == high else f"settings from {low:g} to {high:g}"
    missed = len(rows) - reached
    return f"{settings}{where}" + f" (and none on {counted(missed, 'image')} of {len(rows)})" * bool(missed)
