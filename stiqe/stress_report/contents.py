"""Putting the report's sections in order, and writing it."""

import logging
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from stiqe.analysis.figures import HIGH, LOW
from stiqe.inputs.specs import Paths, path_list
from stiqe.reports import Block, Report, Section, write_report
from stiqe.reports.folder import FIGURES, FINDINGS, PAGE, WORKBOOK, require_room
from stiqe.store.merge import load
from stiqe.stress.analysis import Analysis
from stiqe.stress.definition import StressTest
from stiqe.stress.findings import Case
from stiqe.stress.tables import Column, figure_table
from stiqe.stress.wording import counted, listed
from stiqe.stress_report.appendix import appendix
from stiqe.stress_report.findings import INTRODUCTION, estimator_parts, findings_table
from stiqe.stress_report.images import ReportImages
from stiqe.stress_report.ladders import estimators_table, examples, has_ladders, ladder_plots
from stiqe.stress_report.scorecard import scorecard
from stiqe.workers.forked import call_all

FILES = PAGE, WORKBOOK, FIGURES, FINDINGS

logger = logging.getLogger(__name__)


def analyze_files(
    files: Paths, output: str | Path | None, photos: Paths = (), plugins: Paths = (), jobs: int | None = None
) -> Analysis:
    """Analyze result files, give notice of what limits that, and write the report if there is an ``output``."""
    results = load(files)
    if output is not None:
        require_room(Path(output), *FILES)
    analysis = Analysis(results)
    notices = list(analysis.notices())
    if output is not None:
        images = ReportImages(
            analysis.run, Path(output), path_list(files), path_list(photos), path_list(plugins), jobs
        )
        sections = _sections(analysis, images)
        notices += [f"Some images cannot be shown. {problem}" for problem in images.problems[:1]]
        report = Report("Stress test of image quality estimators", _subtitle(analysis), sections, notices)
        tables = {FIGURES: analysis.figures, FINDINGS: analysis.findings_table()}
        write_report(report, output, tables, call_all=partial(call_all, jobs=jobs))
    for notice in notices:
        logger.warning("%s", notice)
    return analysis


def _sections(analysis: Analysis, images: ReportImages) -> list[Section]:
    parts = estimator_parts(analysis)
    tests = {name: [test.purpose, *_blocks(analysis, test)] for name, test in analysis.tests.items()}
    cases = [
        block for blocks in (*parts.values(), *tests.values()) for block in blocks if isinstance(block, Case)
    ]
    images.remake(
        {image for case in cases for image in case.images},
        {image for row in examples(analysis.run).values() for image in row.values()},
    )

    def shown(blocks: Sequence[Block | Case]) -> list[Block]:
        return [images.gallery(block) if isinstance(block, Case) else block for block in blocks]

    def of_test(name: str) -> Iterator[Section]:
        """Its cases open with a click: there may be dozens, and the findings show the worst."""
        title, own = analysis.tests[name].title, [block for block in tests[name] if isinstance(block, Case)]
        yield Section(title, [block for block in tests[name] if not isinstance(block, Case)])
        if own:
            yield Section(f"{title}: {counted(len(own), 'more example')}", shown(own), 2)

    return [
        Section("Summary", scorecard(analysis)),
        Section("Findings", [INTRODUCTION, findings_table(analysis)]),
        *(Section(title, shown(blocks), 2, not index) for index, (title, blocks) in enumerate(parts.items())),
        Section("What was tested", [estimators_table(analysis), *ladder_plots(analysis, images)]),
        *(section for name in tests for section in of_test(name)),
        *appendix(analysis),
    ]


def _blocks(analysis: Analysis, test: StressTest) -> Sequence[Block | Case]:
    if test.section:
        return test.section(analysis)
    columns = [
        Column("", each.name, each.name) for each in test.figures if not each.name.endswith((LOW, HIGH))
    ]
    note = "Each column is explained under Definitions."
    return [
        figure_table(analysis, test.name, f"Figures of the {test.name} test", columns, note, sheet=test.title)
    ]


def _subtitle(analysis: Analysis) -> str:
    results, sizes = analysis.run.results, analysis.sizes
    estimators = counted(len(results.estimators), "estimator")
    images = sum(
        len(subjects)
        for _, subjects, trials in analysis.run.plan.groups()
        for trial in trials
        if any(map(trial.is_for, results.estimators.values()))
    )
    if not images:
        return f"{estimators}."
    photos = counted(len(results.photos), "photo")
    if has_ladders(analysis.run):
        photos += f" at size{'s' * (len(sizes) > 1)} {listed(sizes)}"
        photos += f", with the ladders of {listed(list(results.ladders))}"
    return f"{estimators} on {photos}: {counted(images, 'image')}."
