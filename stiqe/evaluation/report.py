"""The report of an evaluation."""

from collections.abc import Iterator, Sequence

import pandas as pd

from stiqe.analysis.figures import ALL, HIGH, LOW, SHARE, Figure
from stiqe.evaluation import definitions, largest_errors, plots
from stiqe.evaluation.definitions import DECISIONS, FIGURES, KRASULA, RESOLVING, SCORE_AT, SWEEP
from stiqe.evaluation.result import EvaluationResult
from stiqe.reports import Block, Report, Section, Table, Tone

BY_NAME = {figure.name: figure for figure in FIGURES}
TURNED = "A correlation of 1 is full agreement with people, whichever way an estimator runs."
SUMMARY = (
    "srocc",
    "krocc",
    "plcc",
    "rmse",
    "outlier_ratio",
    *(each.name for each in SCORE_AT.with_interval()),
    "overall_rank",
    "images",
    "failures",
    "unfitted",
)


def evaluation_report(result: EvaluationResult) -> Report:
    images = result.images
    blocks = images["block"].nunique()
    within = f", compared only within each of {blocks} blocks" if blocks > 1 else ""
    subtitle = f"{len(images):,} images from {', '.join(images['database'].unique())}{within}"
    intervals = _intervals("Confidence intervals", result, (*definitions.CORRELATIONS, *definitions.ERRORS))
    sections = [
        Section(
            "Summary",
            [f"{result.scales()} {TURNED}", _summary(result), plots.correlations(result), intervals],
        ),
        Section("Thresholds", list(_thresholds(result))),
        Section("Mappings", list(_mappings(result))),
        Section("By distortion", list(_by_distortion(result))),
        Section("Significance", list(_significance(result))),
        Section("Pairs of images", list(_pairs(result))),
        *_largest_errors(result),
        Section("Appendix", list(_appendix(result))),
    ]
    shown = [section for section in sections if section.blocks]
    on_images = dict.fromkeys(notice for each in result.estimates.values() for notice in each.notices)
    return Report("Estimators against human scores", subtitle, shown, [*result.warnings(), *on_images])


def summary(figures: pd.DataFrame) -> pd.DataFrame:
    """The main figures over all images, from the best estimator, without columns that say nothing."""
    overall = figures[figures["impairment"] == ALL].pivot(index="estimator", columns="figure", values="value")
    table = overall.reindex(columns=SUMMARY).sort_values("srocc", ascending=False, kind="stable")
    idle = [name for name in SUMMARY[3:] if not table[name].fillna(0).any()]
    return table.drop(columns=idle).rename_axis(columns=None).reset_index()


def _summary(result: EvaluationResult) -> Table:
    frame = summary(result.figures)
    return _table("Summary", frame, [BY_NAME[name] for name in frame.columns[1:]])


def _table(
    title: str, frame: pd.DataFrame, figures: Sequence[Figure], note: str = "", folded: bool = False
) -> Table:
    meanings = " ".join(f"{each.name}: {each.meaning}" for each in figures if each.better or not folded)
    tones = {} if folded else {each.name: _best(frame[each.name], each) for each in figures}
    formats = {each.name: each.format for each in figures}
    return Table(title, frame, note or meanings, formats, tones, folded=folded)


def _best(values: "pd.Series[float]", figure: Figure) -> list[Tone]:
    best = values.max() if figure.better == "higher" else values.min()
    marked = figure.better and figure not in definitions.COUNTS and values.nunique() > 1
    return ["good" if marked and value == best else "" for value in values]


def _wide(
    result: EvaluationResult, figures: Sequence[Figure], groups: Sequence[str] = (ALL,)
) -> pd.DataFrame:
    table = result.figures.pivot(index=["estimator", "impairment"], columns="figure", values="value")
    table = table.reindex(
        pd.MultiIndex.from_product([result.ranked, groups], names=["estimator", "distortion"])
    )
    table = table[[each.name for each in figures]].rename_axis(columns=None).reset_index()
    return table if len(groups) > 1 else table.drop(columns="distortion")


def _overall(title: str, result: EvaluationResult, figures: Sequence[Figure]) -> Table:
    return _table(title, _wide(result, figures), figures)


def _intervals(title: str, result: EvaluationResult, main: Sequence[Figure]) -> Table:
    figures = [BY_NAME[each.name + end] for each in main for end in (LOW, HIGH)]
    note = "The ends of the 95% intervals, which treat the images as independent."
    return _table(title, _wide(result, figures), figures, note, folded=True)


def _thresholds(result: EvaluationResult) -> Iterator[Block]:
    if result.options.at is None:
        return
    frame = _wide(result, SCORE_AT.with_interval(), list(result.groups))
    frame.insert(1, "better", [result.estimates[name].better for name in frame["estimator"]])
    note = (
        "Each is the score that the estimator's mapping takes to that human score. The 95% intervals leave out whole "
        "references in turn. A score is missing where that human score lies outside the rated range."
    )
    overall = frame[frame["distortion"] == ALL].drop(columns="distortion") if "distortion" in frame else frame
    yield Table(
        f"Scores at a human score of {result.options.at:g}",
        overall,
        note,
        SCORE_AT.format,
        sheet="Thresholds",
    )
    if overall is not frame:
        note = (
            "Where an estimator's scores differ between distortions, one threshold does not serve them all."
        )
        yield Table("Thresholds by distortion", frame, note, SCORE_AT.format, folded=True)


def _mappings(result: EvaluationResult) -> Iterator[Block]:
    how = (
        "are saved fits"
        if result.options.saved_fits
        else f"are {result.options.mapping}, fitted by least squares"
    )
    yield f"A mapping takes an estimator's scores to the human scale, for plcc and rmse. Those here {how}."
    yield from plots.mappings(result)


def _by_distortion(result: EvaluationResult) -> Iterator[Block]:
    if len(result.groups) > 1:
        yield plots.distortions(result)
        for figure in (*definitions.CORRELATIONS, *definitions.ERRORS):
            frame = result.by_group(figure.name).loc[result.ranked]
            best = pd.DataFrame({group: _best(frame[group], figure) for group in frame}, frame.index)
            tones = {name: list(row) for name, row in best.iterrows()}
            frame = frame.T.reset_index(
                names="Distortion "
            )  # the space keeps it apart from any estimator's name
            title = f"{figure.name} by distortion"
            yield Table(title, frame, figure.meaning, figure.format, tones, folded=figure.name != "srocc")


def _significance(result: EvaluationResult) -> Iterator[Block]:
    if len(names := result.ranked) > 1:
        yield "An F-test at 95% compares two estimators' errors after their mappings. It leaves out an inverted one."
        yield plots.significance(result)
        matrices = {group: matrix.loc[names, names] for group, matrix in result.significance.items()}
        frame = pd.concat(matrices).reset_index(names=["Distortion ", "Estimator "])
        yield Table(
            "Significance", frame, "1 if the row's estimator is better, -1 if worse.", ".0f", page_rows=0
        )
        yield _overall("Standing", result, definitions.RANKING)


def _pairs(result: EvaluationResult) -> Iterator[Block]:
    threshold, has_errors = result.options.human_threshold, result.images["error"].notna().all()
    by_scores = f"their scores differ by more than {threshold or 0:g}"
    significantly = "a z-test of their scores prefers one image with 95% confidence"
    yield f"In the next table people differ on a pair if {by_scores}, and the estimator ties only equal scores."
    yield _overall("Misclassification", result, DECISIONS)
    yield f"In the sweep people differ if {significantly if has_errors and threshold is None else by_scores}."
    yield plots.misclassification(result)
    yield _overall("Best thresholds", result, SWEEP)
    yield f"For Krasula's figures people differ if {significantly if has_errors else by_scores}."
    yield _overall("Krasula", result, KRASULA)
    yield _intervals("Krasula intervals", result, KRASULA)
    if has_errors:
        yield plots.resolving_power(result)
        yield _overall("Resolving power", result, (*RESOLVING, definitions.OUTLYING))
    else:
        yield "Resolving power needs the spread of the human scores, in a std or se column."


def _largest_errors(result: EvaluationResult) -> Iterator[Section]:
    worst = {name: largest_errors.largest_errors(result, name) for name in result.ranked}
    together = pd.concat(worst, names=["estimator", "row"]).reset_index()[
        ["estimator", *largest_errors.COLUMNS]
    ]
    words = "The images that each estimator rates furthest above and below people."
    yield Section("Largest departures", [words, Table("Departures", together, words, page_rows=0)])
    for index, (name, rows) in enumerate(worst.items()):
        listed = Table(
            f"Departures of {name}", rows[largest_errors.COLUMNS], sheet=f"Departures {name}", main=False
        )
        yield Section(name, [*largest_errors.galleries(name, rows), listed], level=2, opened=not index)


def _appendix(result: EvaluationResult) -> Iterator[Block]:
    sources = [(name, each.better, each.source) for name, each in result.estimates.items()]
    yield Table("Estimators", pd.DataFrame(sources, columns=["estimator", "better", "scores"]))
    yield "The workbook also has every figure by distortion, the sweeps, and the bins of resolving power."
    everything = _wide(result, result.reported, list(result.groups))
    yield Table("All figures", everything, formats={each.name: each.format for each in FIGURES}, page_rows=0)
    overall = {name: result.statistics[name, ALL] for name in result.ranked}
    sweeps = {name: each.sweep for name, each in overall.items() if each.sweep is not None}
    bins = {
        name: pd.DataFrame(dict(zip(("difference", "confidence"), each.resolving.raw.curve(), strict=True)))
        for name, each in overall.items()
        if each.resolving
    }
    for title, frames in (("Sweeps", sweeps), ("Resolving power bins", bins)):
        if frames:
            frame = pd.concat(frames, names=["estimator", "row"]).reset_index().drop(columns="row")
            yield Table(title, frame, formats={each.name: SHARE for each in DECISIONS}, page_rows=0)
