"""A study's result as a report."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pandas as pd

from stiqe.analysis.figures import ALL, SHARE
from stiqe.images.files import read_image
from stiqe.reports import Block, Gallery, Panel, Plot, Report, Section, Table, Tone
from stiqe.study.analysis import plots
from stiqe.study.analysis.blocks import connectivity
from stiqe.study.analysis.figures import FIGURES
from stiqe.study.analysis.result import StudyResult
from stiqe.study.analysis.summary import MODEL_NAMES, defined_figures, overall_figures, subtitle, warnings

MAX_MATRICES = 2  # of the blocks that were scaled, and of those that were not
MIN_DRAWN_IMAGES, MAX_DRAWN_IMAGES = 3, 64  # in a block that is plotted
MAX_SCALE_PLOTS, MAX_PANELS = 6, 16


def study_report(result: StudyResult) -> Report:
    sections = [
        Section("Estimators", list(_estimators(result))),
        Section("Labels", list(_labels(result))),
        Section("Duels", list(_disagreements(result))),
        Section("Blocks", list(_blocks(result))),
        Section("Scales", list(_scales(result))),
        Section("Viewers", list(_viewers(result))),
    ]
    filled = [section for section in sections if section.blocks]
    return Report("Paired-comparison study", subtitle(result), filled, list(warnings(result)))


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    """With column names and truth values in words."""
    words = {name: frame[name].map({True: "yes", False: "no"}) for name in frame.select_dtypes(bool).columns}
    return frame.assign(**words).rename(columns=_heading)


def _heading(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _unit(result: StudyResult) -> str:
    return f"{MODEL_NAMES[result.options.model]} score"


def _estimators(result: StudyResult) -> Iterator[Block]:
    figures, data = result.figures, result.data
    if figures.empty:
        return
    overall = overall_figures(figures)
    shown = {_heading(figure.name): figure for figure in FIGURES if figure.name in overall}
    note = " ".join(f"{heading}: {figure.meaning}" for heading, figure in shown.items())
    yield Table(
        "Estimators", _headed(overall), note, {heading: each.format for heading, each in shown.items()}
    )
    for heading, figure in shown.items():
        table = defined_figures(
            figures[(figures["impairment"] != ALL) & (figures["figure"] == figure.name)], "impairment"
        )
        if figure.better and not table.empty:
            table = table.loc[overall["estimator"]].rename_axis("Estimator").reset_index()
            yield Table(f"{heading} by impairment", table, formats=SHARE, sheet=heading)
    if len(scored := result.scored()):
        for name in overall["estimator"]:
            yield plots.estimator_plot(name, scored, data.estimates[name], _unit(result))


def _labels(result: StudyResult) -> Iterator[Block]:
    ranked, blocks = result.ranked_labels(), result.label_scales.blocks
    if len(ranked):
        note = "All the images of a label count as one, so this is their quality over all photos. Higher is better."
        yield Table("Labels", _headed(ranked), note, ".3f")
        scores = ranked.assign(image=ranked["label"], impairment="", level=float("nan"))
        panels = {str(block): own for block, own in scores.groupby("block") if len(own) <= MAX_DRAWN_IMAGES}
        if panels:
            yield plots.scale_plot("labels", dict(islice(panels.items(), MAX_PANELS)), [], _unit(result))
    for block in blocks["block"][blocks["images"] <= MAX_DRAWN_IMAGES].head(MAX_MATRICES):
        yield plots.matrix_plot(result.label_data, block)


def _disagreements(result: StudyResult) -> Iterator[Block]:
    disagreements, images = result.disagreements, result.data.images
    if disagreements.empty:
        return
    yield plots.disagreement_plot(disagreements)
    named = disagreements.assign(
        **{end: disagreements[end].map(images["image"]) for end in ("first", "second")}
    )
    note = "The attacker calls the first image far better. The share is of the votes for that image."
    yield Table("Duels", _headed(named), note, {"Share": SHARE}, folded=True)
    clearest = disagreements.sort_values(["share", "votes"], ascending=False).drop_duplicates("defender")
    for disagreement in clearest[clearest["share"] > 0.5].head(MAX_PANELS).to_dict("records"):
        two = images.loc[[disagreement["first"], disagreement["second"]]]
        panels = [
            Panel(
                read_image(Path(file)) if Path(file).is_file() else None,
                f"{share:.0%} of {disagreement['votes']} votes\n{name}",
            )
            for file, name, share in zip(
                two["file"], two["image"], (disagreement["share"], 1 - disagreement["share"]), strict=True
            )
        ]
        yield Gallery(
            f"{disagreement['defender']} calls these equal, and {disagreement['attacker']} does not", panels
        )


def _blocks(result: StudyResult) -> Iterator[Block]:
    blocks = result.scales.blocks
    if blocks.empty:
        return
    yield Table(
        "Strongly connected blocks",
        _headed(connectivity(blocks)),
        "A block has a maximum-likelihood scale only if a chain of wins leads from each image to every other."
        " This counts the votes as they were cast.",
        {"Share": SHARE},
    )
    ordered = blocks.sort_values("scaled", kind="stable").dropna(axis="columns", how="all")
    tones: list[Tone] = ["good" if scaled else "poor" for scaled in ordered["scaled"]]
    yield Table("Blocks", _headed(ordered), tones={"Scaled": tones}, folded=len(blocks) > MAX_PANELS)
    drawn = blocks[blocks["images"].between(MIN_DRAWN_IMAGES, MAX_DRAWN_IMAGES) & (blocks["votes"] > 0)]
    for block in drawn.groupby("scaled").head(MAX_MATRICES)["block"]:
        yield plots.matrix_plot(result.data, block)


def _scales(result: StudyResult) -> Iterator[Block]:
    scores = result.scales.scores
    if scores.empty:
        return
    yield from _scale_plots(result)
    note = "Std is a score's standard error; low and high are the ends of its 95% confidence interval."
    for model, name in MODEL_NAMES.items():
        table = _headed(result.scales.of(model).drop(columns="model"))
        yield Table(f"{name} scores", table, note, ".3f", folded=len(table) > MAX_PANELS)


def _scale_plots(result: StudyResult) -> Iterator[Plot]:
    """Blocks that are ladders get a plot for each of the first photos. Other blocks share one."""
    scored = result.scored()
    panels: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for block, images in scored.groupby("block", sort=False):
        photos, kinds = images["photo"].unique(), images["impairment"].unique()
        if len(photos) == len(kinds) == 1 and photos[0] and kinds[0]:
            panels[photos[0]][kinds[0]] = images
        elif len(photos) > 1 and len(images) >= MIN_DRAWN_IMAGES * len(photos):
            panels["by photo"] |= {str(photo): own for photo, own in images.groupby("photo", sort=False)}
        elif MIN_DRAWN_IMAGES <= len(images) <= MAX_DRAWN_IMAGES:
            panels["by block"][str(block)] = images
    for name, own in islice(panels.items(), MAX_SCALE_PLOTS):
        first = dict(islice(own.items(), MAX_PANELS))
        yield plots.scale_plot(name, first, sorted(scored["impairment"].unique()), _unit(result))


def _viewers(result: StudyResult) -> Iterator[Block]:
    viewers, tasks = result.viewers, result.data.tasks
    if len(tasks):
        yield Table("Tasks", _headed(tasks))
    if len(viewing := result.viewing()):
        note = "Images look about equally large wherever the magnification equals the screen's pixel ratio."
        yield Table("Viewing conditions", _headed(viewing), note)
    if any(viewers["viewer"]):
        tones: list[Tone] = ["poor" if outlier else "" for outlier in viewers["outlier"]]
        yield Table(
            "Viewers",
            _headed(viewers),
            "How well the other viewers' scale predicts each viewer's votes. An outlier's mean log-likelihood is"
            " far below the other viewers', and by z too low to be bad luck.",
            {"Agreement": SHARE, "Log likelihood": ".3f", "Z": ".1f"},
            {"Outlier": tones},
            folded=len(viewers) > 2 * MAX_PANELS,
        )
