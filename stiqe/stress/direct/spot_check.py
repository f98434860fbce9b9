"""One stored score, by which a resumed run notices other weights in a file that the fingerprint does not know of."""

from stiqe.images.files import centre_square
from stiqe.images.samples import sample
from stiqe.plugin.pixels import Pixels
from stiqe.store.records import EstimatorRecord, Step
from stiqe.stress.direct.images import SIDES, smallest_side
from stiqe.stress.search import Search, Searcher
from stiqe.stress.yardsticks import Jpeg
from stiqe.workers.loaded import CallError

QUALITY = 40


def takes_tensors(record: EstimatorRecord) -> bool:
    return record.inputs == "torch"


def spot_check(test: str) -> Search:
    """A test that has only searches would otherwise keep them without asking the estimator anything."""
    return Search(
        Step(test, "spot-check"),
        _score,
        remake=lambda _, __, found, ___: _pair(found["side"]),
        takes_photo=False,
        spot_check=True,
        applies=takes_tensors,
    )


def _pair(side: int) -> tuple[Pixels, Pixels]:
    photo = centre_square(sample("hopper"), side)
    return photo, Jpeg(QUALITY)(photo)


def _score(searcher: Searcher) -> dict[str, float | None]:
    try:
        side = smallest_side(searcher, _pair)
    except CallError:
        return {"side": SIDES[0], "score": None}
    return {"side": side, "score": searcher.score(*_pair(side)).score}
