"""The figures of the monotonicity test."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stiqe.analysis.bootstrap import estimate_mean
from stiqe.analysis.figures import COUNT, SHARE, Figure, Row, rows
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import count, difference, mean, percentile, ratio
from stiqe.stress.measured import Measurements
from stiqe.stress.run import Run
from stiqe.stress.tests.monotonicity import clean_photo

if TYPE_CHECKING:
    import pandas as pd

NAME = "monotonicity"
PERCENTILES = {"p50": 50, "p80": 80, "p95": 95, "max": 100}


def _delta_figures(name: str, meaning: str, spec: str) -> Iterator[Figure]:
    for suffix, at in PERCENTILES.items():
        which = "largest" if at == 100 else f"{at}th percentile"
        words = f"The {which} over photos of {meaning}. A photo with no violation counts as 0."
        yield Figure(f"{name}_{suffix}", words, "lower", spec, in_score_units=name == "delta_qe")


FIGURES = (
    *Figure(
        "monotonic_share",
        "The share of photos with no violation: no level that scores strictly better than a milder one. "
        "Over all impairments, each ladder of each photo counts once.",
        "higher",
        SHARE,
    ).with_interval(),
    Figure("monotonic_count", "The number of photos with no violation.", None, COUNT),
    *Figure(
        "l_test",
        "The mean Spearman correlation between level and worsening score. Equal scores throughout count as 0.",
        "higher",
    ).with_interval(),
    Figure("tie_share", "The share of adjacent levels with equal scores.", "lower", SHARE),
    *_delta_figures("delta_qe", "ΔQE, the largest gain in score that a violation makes", ".3g"),
    Figure(
        "delta_qe_observed_share",
        "delta_qe_p95 as a share of the span of the estimator's finite scores in the run.",
        "lower",
        ".2%",
        in_score_units=True,
    ),
    *_delta_figures("delta_level", "Δlevel, the most levels that a violation spans", ".1f"),
    clean_photo.FIGURE,
)


class LadderSummary(NamedTuple):
    """How scores went along ladders, with one value for each. NaN where fewer than two levels have a score."""

    delta_qe: Floats
    delta_level: Floats
    milder: Floats  # the two levels that give delta_qe
    harsher: Floats
    spearman: Floats
    ties: Floats
    neighbours: Floats  # pairs of adjacent levels


def summarize(badness: Floats, levels: Floats) -> LadderSummary:
    """``badness`` has a ladder in each row. Levels without a score are left out."""
    order = np.argsort(np.isnan(badness), axis=-1, kind="stable")
    badness, levels = np.take_along_axis(badness, order, axis=-1), levels[order]
    each = np.arange(len(badness))
    worst_yet = np.fmax.accumulate(badness, axis=-1)
    gains = np.where(badness < worst_yet, difference(worst_yet, badness), 0)
    harsher = gains.argmax(axis=-1)
    milder = (badness == worst_yet[each, harsher, None]).argmax(axis=-1)

    ladder, place = np.nonzero(gains)
    spans = np.zeros_like(gains)
    spans[ladder, place] = (
        levels[ladder, place] - levels[ladder, _first_worse(worst_yet, badness, ladder, place)]
    )

    neighbours = count(badness) - 1
    ties = np.count_nonzero(badness[:, 1:] == badness[:, :-1], axis=-1)
    columns = gains.max(-1), spans.max(-1), levels[each, milder], levels[each, harsher], _spearman(badness)
    return LadderSummary(
        *(np.where(neighbours > 0, column, np.nan) for column in (*columns, ties, neighbours))
    )


def _first_worse(worst_yet: Floats, badness: Floats, ladder: np.ndarray, place: np.ndarray) -> np.ndarray:
    """For each violating level, the mildest that scores worse: a bisection, as ``worst_yet`` never falls."""
    value, low, high = badness[ladder, place], np.zeros_like(place), place
    while (low < high).any():
        middle = (low + high) // 2
        worse = worst_yet[ladder, middle] > value
        low, high = np.where(worse, low, middle + 1), np.where(worse, middle, high)
    return high


def _spearman(badness: Floats) -> Floats:
    """Against position, for rows whose missing values come last."""
    import pandas as pd

    centre = (count(badness)[:, None] + 1) / 2
    ranks = np.nan_to_num(pd.DataFrame(badness).rank(axis=1).to_numpy() - centre)
    places = np.where(np.isnan(badness), 0, np.arange(1, badness.shape[1] + 1) - centre)
    scale = np.sqrt((ranks**2).sum(axis=-1) * (places**2).sum(axis=-1))
    return np.nan_to_num(ratio((ranks * places).sum(axis=-1), scale))


def _figures(summaries: LadderSummary, span: float) -> dict[str, float]:
    """From arrays that run over photo and ladder."""
    monotonic = np.where(np.isnan(summaries.delta_level), np.nan, summaries.delta_level == 0)
    values = estimate_mean("monotonic_share", monotonic)
    values["monotonic_count"] = np.nansum(monotonic) if count(monotonic.ravel()) else np.nan
    values |= estimate_mean("l_test", summaries.spearman)
    values["tie_share"] = float(ratio(mean(summaries.ties.ravel()), mean(summaries.neighbours.ravel())))
    for name, deltas in (("delta_qe", summaries.delta_qe), ("delta_level", summaries.delta_level)):
        values |= {f"{name}_{end}": float(percentile(deltas.ravel(), at)) for end, at in PERCENTILES.items()}
    return values | {"delta_qe_observed_share": float(ratio(values["delta_qe_p95"], span))}


def _summaries(run: Run, scores: Scores) -> Floats:
    """An array over LadderSummary's fields, estimator, photo and ladder."""
    found = []
    for name, ladder in run.results.ladders.items():
        badness = scores.badness(run.rungs(name))
        columns = summarize(badness.reshape(-1, len(ladder.levels)), np.array(ladder.levels, dtype=float))
        found.append(np.reshape(columns, (len(columns), *badness.shape[:2])))
    return np.stack(found, axis=-1)


def _violations(run: Run, scores: Scores, summaries: LadderSummary) -> "pd.DataFrame":
    import pandas as pd

    where = estimator, photo, ladder = np.nonzero(summaries.delta_level > 0)
    table = {
        "estimator": np.array(run.estimators)[estimator],
        "photo": np.array(scores.photos)[photo],
        "size": scores.size,
        "impairment": np.array(list(run.results.ladders))[ladder],
        "delta_qe": summaries.delta_qe[where],
        **{
            name: getattr(summaries, name)[where].astype(int) for name in ("delta_level", "milder", "harsher")
        },
    }
    return pd.DataFrame(table)


def measure(run: Run) -> Measurements["pd.DataFrame"]:
    """The details have a row for each estimator, photo, size and ladder that has any."""
    import pandas as pd

    found: list[Row] = []
    violations = []
    for scores in run.sizes:
        summaries = _summaries(run, scores)
        violations.append(_violations(run, scores, LadderSummary(*summaries)))
        for index, estimator in enumerate(run.estimators):
            for impairment, members in run.groups(estimator, list(run.results.ladders)):
                values = _figures(LadderSummary(*summaries[:, index][..., members]), run.span(estimator))
                pooled = [list(run.results.ladders)[member] for member in members]
                values[clean_photo.FIGURE.name] = clean_photo.clean_first_share(
                    run, scores.only(estimator), pooled
                )
                found += rows(estimator, NAME, impairment, scores.size, values)
    return Measurements(found, pd.concat(violations, ignore_index=True))
