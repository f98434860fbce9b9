"""The report's records: failures, skipped photos, settings, definitions and all figures."""

import pandas as pd

from stiqe.analysis.figures import HIGH, LOW
from stiqe.reports import Block, Section, Table
from stiqe.store.libraries import PROCESSOR
from stiqe.store.results import Results
from stiqe.stress.analysis import GENERAL_FIGURES, Analysis
from stiqe.stress.findings.phrases import place


def appendix(analysis: Analysis) -> list[Section]:
    results = analysis.run.results
    problems: list[Block] = [_failures(analysis)]
    if results.skipped:
        problems.append(
            Table("Skipped photos", pd.DataFrame(sorted(results.skipped.items()), columns=["File", "Reason"]))
        )
    records = [_settings(results), _ladders(results), _photos(results), _definitions(analysis)]
    everything = Table("Figures", analysis.figures, "The same table as figures.csv.", page_rows=0)
    lost = results.skipped or any(not each.excuse for own in analysis.failures.values() for each in own)
    return [
        Section("Records", []),
        Section("Failed scores and skipped photos" if lost else "No score failed", problems, 2),
        Section("Settings and definitions", [*records, everything], 2),
    ]


def _failures(analysis: Analysis) -> Table:
    rows = []
    for estimator, size in analysis.run.entries:
        own = [each for each in analysis.failures[estimator] if each.counts_at(size)]
        if own:
            photos = len({each.image.subject for each in own})
            rows.append((estimator, size, len(own), photos, place(own[0].image), own[0].message))
    columns = ["Estimator", "Size", "Failed scores", "Photos", "First image", "First message"]
    note = "A failed score is left out of every figure. `stiqe export` lists them all." if rows else ""
    return Table("Failed scores", pd.DataFrame(rows, columns=columns), note, sheet="Failures")


def _settings(results: Results) -> Table:
    settings = results.settings
    rows = [
        ("sizes", ", ".join(settings.sizes)),
        ("levels", str(settings.levels)),
        ("seed", str(settings.seed)),
        ("impairments", ", ".join(settings.impairments)),
        ("tests", ", ".join(settings.tests)),
        *(
            (f"{key} of {test}", str(value))
            for test, own in settings.options.items()
            for key, value in own.items()
        ),
        *(
            (name if name == PROCESSOR else f"version of {name}", version)
            for name, version in results.libraries.items()
        ),
        *(
            (f"version of {name}", record.version)
            for name, record in sorted(results.estimators.items())
            if record.version
        ),
        *(
            (f"fingerprint of {name}", record.fingerprint)
            for name, record in sorted(results.estimators.items())
        ),
    ]
    return Table("Settings", pd.DataFrame(rows, columns=["Setting", "Value"]), folded=True)


def _ladders(results: Results) -> Table:
    rows = [
        (
            name,
            ladder.impairment,
            ladder.parameter,
            ladder.values[0],
            ladder.values[-1],
            len(ladder.values),
            len(ladder.levels),
        )
        for name, ladder in results.ladders.items()
    ]
    columns = ["Ladder", "Impairment", "Parameter", "First value", "Last value", "Levels", "Levels taken"]
    return Table("Ladders", pd.DataFrame(rows, columns=columns), folded=True)


def _photos(results: Results) -> Table:
    rows = [
        (name, photo.width, photo.height, ", ".join(photo.sizes), photo.digest)
        for name, photo in sorted(results.photos.items())
    ]
    return Table(
        "Photos", pd.DataFrame(rows, columns=["Photo", "Width", "Height", "Sizes", "Digest"]), folded=True
    )


def _definitions(analysis: Analysis) -> Table:
    by_test = {name: test.figures for name, test in analysis.tests.items()}
    rows = [
        (figure.name, test, figure.better or "", figure.meaning)
        for test, figures in (by_test | {"": GENERAL_FIGURES}).items()
        for figure in figures
        if not figure.name.endswith((LOW, HIGH))
    ]
    note = (
        f"Names that end in {LOW} and {HIGH} are the ends of a 95% confidence interval, by bootstrap over photos. "
        "Liu (2016) is He Liu's thesis at Purdue University, Image Quality Estimation: Software for Objective "
        "Evaluation."
    )
    return Table(
        "Definitions", pd.DataFrame(rows, columns=["Figure", "Test", "Better", "Meaning"]), note, folded=True
    )
