"""Scoring image files as they are, with the same workers, store and resume as the stress tests."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path

import pandas as pd

from stiqe.images.notices import Notices
from stiqe.images.pairs import FilePair, PairReader, needed_files, pair_readers
from stiqe.images.ranges import Range
from stiqe.inputs.specs import NATIVE
from stiqe.pipeline.job import Job, Unit
from stiqe.pipeline.resume import continued, recheck
from stiqe.plugin import Pixels
from stiqe.registry.chosen import ChosenPlugins
from stiqe.store.file import Checkpoints, locked
from stiqe.store.libraries import library_versions
from stiqe.store.records import PhotoRecord, Settings, Step, Subject
from stiqe.store.results import Results
from stiqe.stress.trial import Trial
from stiqe.workers.pool import workers

PAIRS = "pairs"  # the only test of such a result file
UNIT_IMAGES = 32  # read ahead for one batch

_TRIAL = Trial(Step(PAIRS))


def score_pairs(
    pairs: Sequence[FilePair],
    chosen_plugins: ChosenPlugins,
    output: Path | None = None,
    *,
    data_range: Range | None = None,
    notices: Notices | None = None,
) -> pd.DataFrame:
    """``estimator, pair, score, message``, where ``pair`` is a position in ``pairs``, and a failed score is NaN.

    With ``output``, the scores are stored, and a later call resumes.
    """
    config = chosen_plugins.config
    pairs = needed_files(pairs, chosen_plugins.estimators)
    notices = notices or Notices(chosen_plugins.estimators.values())
    ranged = repr(data_range).encode() if data_range else b""
    digest_of = lru_cache(maxsize=None)(_file_digest)
    digests = [hashlib.sha256(b"".join(map(digest_of, pair)) + ranged).hexdigest()[:16] for pair in pairs]
    distinct = dict(zip(digests, pairs, strict=True))
    photos = {
        f"{pair.image.name} {key}": PhotoRecord(key, "", 0, 0, (NATIVE,)) for key, pair in distinct.items()
    }
    settings = Settings((NATIVE,), 1, 0, (), (PAIRS,))
    new = Results(
        settings,
        (_TRIAL.step,),
        library_versions(),
        photos=photos,
        estimators=chosen_plugins.estimator_records(),
    )

    jobs = config.jobs or (1 if len(distinct) == 1 else None)
    packed = chosen_plugins.packed_estimators()
    with (
        locked(output),
        workers(jobs, timeout=config.timeout, scheduler=config.scheduler, estimators=packed) as pool,
        notices,
    ):
        results, names = continued(output, new)
        subjects = {photos[given].digest: Subject(name, NATIVE) for given, name in names.items()}
        by_subject = {subjects[key]: pair for key, pair in distinct.items()}
        scorings = [
            Job(
                results,
                _units(by_subject, reader),
                {name: packed[name] for name in own},
                read_image=partial(_image, by_subject, reader),
            )
            for reader, own in pair_readers(chosen_plugins.estimators, data_range, notices)
        ]
        for job in scorings if results is not new else ():
            recheck(job, pool, new, output)
        checkpoints = Checkpoints(results, output)
        for job in scorings:
            job.run(pool, checkpoints)
        checkpoints.finish()

    rows = [
        (name, position, sheet.scores[0], sheet.messages.get(0, ""))
        for name in chosen_plugins.estimators
        for position, key in enumerate(digests)
        for sheet in [results.sheets[name, subjects[key]]]
    ]
    return pd.DataFrame(rows, columns=["estimator", "pair", "score", "message"])


def _file_digest(path: Path | None) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest() if path else b""


def _image(pairs: dict[Subject, FilePair], reader: PairReader, subject: Subject) -> Pixels:
    return reader.image(pairs[subject])


def _units(pairs: dict[Subject, FilePair], reader: PairReader) -> list[Unit]:
    groups: dict[Path, list[Subject]] = {}
    for subject, pair in pairs.items():
        groups.setdefault(pair.reference or pair.image, []).append(subject)
    return [
        Unit(partial(reader.reference, pairs[subjects[0]]), subjects[start : start + UNIT_IMAGES], [_TRIAL])
        for subjects in groups.values()
        for start in range(0, len(subjects), UNIT_IMAGES)
    ]
