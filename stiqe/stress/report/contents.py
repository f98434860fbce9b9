"""Putting the report's sections in order, and writing it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from stiqe.analysis.figures import HIGH, LOW
from stiqe.images.notices import summarised
from stiqe.reports import Block, Report, Section, write_report
from stiqe.reports.folder import FIGURES, FINDINGS, PAGE, WORKBOOK
from stiqe.stress.analysis import Analysis
from stiqe.stress.answers import all_answers
from stiqe.stress.definition import StressTest
from stiqe.stress.findings import Case, Finding
from stiqe.stress.groups import groups_table
from stiqe.stress.measured import Measured
from stiqe.stress.report import answers
from stiqe.stress.report.appendix import appendix
from stiqe.stress.report.groups import GROUPS, groups_part
from stiqe.stress.report.images import ReportImages
from stiqe.stress.report.ladders import estimators_table, examples, has_ladders, ladder_plots
from stiqe.stress.report.scorecard import scorecard
from stiqe.stress.report.tables import Column, figure_table
from stiqe.words import counted, listed
from stiqe.workers.forked import call_all

FILES = PAGE, WORKBOOK, FIGURES, FINDINGS


def write_stress_report(
    analysis: Analysis, folder: Path, images: ReportImages, notices: list[str], jobs: int | None, paper: bool
) -> None:
    """A notice is added to ``notices`` if some images cannot be shown."""
    by_group = groups_table(analysis) if analysis.run.photo_groups else None
    sections = _sections(analysis, images, [] if by_group is None else groups_part(analysis, by_group))
    notices += [f"Some images cannot be shown. {problem}" for problem in images.problems[:1]]
    photos = analysis.run.results.photos.items()
    on_photos = summarised(each for name, photo in photos for each in photo.notices_for(name))
    report = Report(
        "Stress test of image quality estimators", _subtitle(analysis), sections, notices + on_photos
    )
    tables = {FIGURES: analysis.figures, FINDINGS: analysis.findings_table()}
    if by_group is not None:
        tables[GROUPS] = by_group
    for name, test in analysis.tests.items():
        tables |= test.tables(analysis.measured[name])
    write_report(report, folder, tables, paper=paper, call_all=partial(call_all, jobs=jobs))


def _sections(analysis: Analysis, images: ReportImages, on_groups: list[Block]) -> list[Section]:
    found = all_answers(analysis)
    broken = {each.estimator for each in found if each.bugs}
    parts = {answers.part_title(each): list(answers.estimator_part(analysis, each, broken)) for each in found}
    tests = {
        name: [test.purpose, *_blocks(test, analysis.measured[name])] for name, test in analysis.tests.items()
    }
    cases = [
        block for blocks in (*parts.values(), *tests.values()) for block in blocks if isinstance(block, Case)
    ]
    images.remake(cases, {image for row in examples(analysis.run).values() for image in row.values()})
    told = set(analysis.images())

    def shown(blocks: Iterable[Block | Case]) -> list[Block]:
        return [images.gallery(block) if isinstance(block, Case) else block for block in blocks]

    def of_test(name: str) -> Iterator[Section]:
        """A test is open if it found a bug or has a conclusion. It may have dozens of cases, which stand apart."""
        test, own = analysis.tests[name], [each for each in analysis.findings if each.test == name]
        concludes = any(test.conclusions(analysis.measured[name]))
        opened = concludes or any(each.severity == "fault" and not each.follows for each in own)
        title = test.title if concludes else f"{test.title}: {_who(own)}"
        yield Section(title, [block for block in tests[name] if not isinstance(block, Case)], 2, opened)
        if more := [
            each for each in tests[name] if isinstance(each, Case) and not told.issuperset(each.images)
        ]:
            yield Section(f"{test.title}: {counted(len(more), 'more example')}", shown(more), 2)

    tables = [
        answers.answers_table(found, page_rows=0),
        answers.answers_table(found, sheet=None, page_rows=len(found)),
    ]
    chief = answers.chief_finding(found)
    return [
        Section(
            "Answers",
            [*tables, *analysis.conclusions()],
            beside=shown(answers.shown(chief, named=True)) if chief else (),
        ),
        Section("Findings", [answers.INTRODUCTION, answers.findings_table(analysis)]),
        *(
            Section(title, shown(blocks), 2, any(group is not chief for group in each.bugs))
            for each, (title, blocks) in zip(found, parts.items(), strict=True)
        ),
        *([Section("Groups", on_groups)] if on_groups else []),
        Section("Tests", []),
        Section("The chief figure of each test", scorecard(analysis), 2),
        Section("What was tested", [estimators_table(analysis), *ladder_plots(analysis.run, images)], 2),
        *(section for name in tests for section in of_test(name)),
        *appendix(analysis),
    ]


def _who(findings: Sequence[Finding]) -> str:
    names = list(dict.fromkeys(each.estimator for each in findings))
    if not names:
        return "nothing found"
    return f"findings for {listed(names) if len(names) <= 3 else counted(len(names), 'estimator')}"


def _blocks(test: StressTest[Any], measured: Measured[Any]) -> Sequence[Block | Case]:
    if test.section:
        return test.section(measured)
    columns = [
        Column("", each.name, each.name) for each in test.figures if not each.name.endswith((LOW, HIGH))
    ]
    note = "Each column is explained under Definitions."
    return [figure_table(measured, f"Figures of the {test.name} test", columns, note, sheet=test.title)]


def _subtitle(analysis: Analysis) -> str:
    results, sizes = analysis.run.results, analysis.run.size_names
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
