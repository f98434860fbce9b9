"""The captions of a case's images: what each is, and what each estimator makes of it."""

import numpy as np

from stiqe.analysis.figures import number_text
from stiqe.store.records import ScoredImage
from stiqe.stress.findings import Case, lead
from stiqe.stress.run import Run


def captions(run: Run, case: Case) -> list[str]:
    if case.captions:
        return list(case.captions)
    results, lines = run.results, [[_described(run, image)] for image in case.images]
    for name in case.estimators:
        scores = np.array([results.score(name, *image[:2]) for image in case.images], float)
        badness = scores if results.estimators[name].better == "lower" else -scores
        leads = lead(badness[:, None], badness[None, :])
        distinct = sum(not (row[:index] == 0).any() for index, row in enumerate(leads))
        for line, text, row in zip(lines, _texts(scores, distinct), leads, strict=True):
            line.append(f"{name}: {text}" + " (rated better)" * bool(len(lines) == 2 and row.max() > 0))
    return ["\n".join(line) for line in lines]


def _described(run: Run, image: ScoredImage) -> str:
    step, trial = image.step, run.plan.trials.get(image.step)
    what = step.impairment or step.test if step.level is None else f"{step.impairment} level {step.level}"
    shift = None if step.shift is None else f"shift {step.shift}"
    return ", ".join(filter(None, (image.subject.photo, (trial and trial.label) or what, shift)))


def _texts(scores: np.ndarray, distinct: int) -> list[str]:
    """Write the scores with as many digits as tell apart those that do not tie."""
    candidates = [[number_text(score, f".{digits}g") for score in scores] for digits in range(4, 18)]
    return next((texts for texts in candidates if len(set(texts)) >= distinct), candidates[0])
