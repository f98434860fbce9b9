"""The captions of a case's images: what each is, and what each estimator makes of it."""

import numpy as np

from stiqe.store.records import ScoredImage
from stiqe.stress.findings import Case, lead
from stiqe.stress.findings.phrases import distinct_texts
from stiqe.stress.run import Run


def captions(run: Run, case: Case) -> list[str]:
    if case.captions:
        return list(case.captions)
    results, lines = run.results, [_described(run, image) for image in case.images]
    for name in case.estimators:
        scores = np.array([results.score(name, *image[:2]) for image in case.images], float)
        badness = scores if results.estimators[name].better == "lower" else -scores
        leads = lead(badness[:, None], badness[None, :])
        distinct = sum(not (row[:index] == 0).any() for index, row in enumerate(leads))
        for index, (line, text) in enumerate(
            zip(lines, distinct_texts(list(scores), distinct, 4), strict=True)
        ):
            line.insert(-1, f"{name}: {text}{_preference(leads, index)}")
    return ["\n".join(filter(None, line)) for line in lines]


def _preference(leads: np.ndarray, index: int) -> str:
    """Of three images, the first is the reference, and the other two are compared."""
    if len(leads) == 2 and leads[index].max() > 0:
        return " (rated better)"
    return " (rated better than the next)" if len(leads) == 3 and index == 1 and leads[1, 2] > 0 else ""


def _described(run: Run, image: ScoredImage) -> list[str]:
    """Return the heading, and the line that follows the scores."""
    step, trial = image.step, run.plan.trials.get(image.step)
    what = step.impairment or step.test if step.level is None else f"{step.impairment} level {step.level}"
    if coded_bytes := run.results.coded_bytes.get(image.subject, {}).get((step.impairment, step.level or 0)):
        value = run.results.ladders[step.impairment].values[(step.level or 0) - 1]
        what += f" (setting {value:g}, {coded_bytes:,} bytes)"
    shift = None if step.shift is None else f"shift {step.shift}"
    heading, _, rest = ((trial and trial.label) or what).partition("\n")
    return [", ".join(filter(None, parts)) for parts in ((heading, shift), (image.subject.photo, rest))]
