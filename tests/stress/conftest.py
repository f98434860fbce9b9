import math

import numpy as np
import pytest

from stiqe.api.analyze import analyze_files
from stiqe.store.file import write
from stiqe.store.records import EstimatorRecord, LadderRecord, PhotoRecord, Settings
from stiqe.store.results import Results
from stiqe.stress.plan import Plan

FOUR_TESTS = ("separability", "invariance", "monotonicity", "agreement")


@pytest.fixture(scope="session")
def made_up():
    """``made_up({"a": lambda photo, size, step: 1.0})`` gives results with these scores, and no images.

    Lower is better, except for names that start with "up". Photos are numbered, and None is an untried score.
    """

    def build(estimators, *, photos=4, ladders=None, sizes=("64",), tests=FOUR_TESTS, scopes=None):
        levels = ladders or dict.fromkeys(("noise", "blur", "jpeg", "jp2k"), (10, 20, 30, 40, 50))
        results = Results(Settings(sizes, 5, 0, tuple(levels), tests), ())
        for name, taken in levels.items():
            results.ladders[name] = LadderRecord(name, "knob", tuple(np.arange(1.0, 51).tolist()), taken, "")
        results.set_steps(Plan(results).trials)
        for photo in range(photos):
            results.photos[f"{photo}.png"] = PhotoRecord(f"{photo:04}", f"/gone/{photo}.png", 64, 64, sizes)
        for name, score in estimators.items():
            better, scope = "higher" if name.startswith("up") else "lower", (scopes or {}).get(name, ())
            results.estimators[name] = EstimatorRecord(
                "full-reference", better, (-math.inf, math.inf), "", "", scope
            )
            for subject in results.subjects():
                for step in results.steps:
                    if (value := score(int(subject.photo[:-4]), subject.size, step)) is not None:
                        results.record(name, subject, step, float(value))
        return results

    return build


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """``report(results, folder)`` writes the report of results in memory, and returns the analysis."""

    def write_report(results, folder):
        write(results, path := tmp_path_factory.mktemp("results") / "run.p")
        return analyze_files(path, folder)

    return write_report
