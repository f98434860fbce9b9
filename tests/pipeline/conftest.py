import pytest

import stiqe


@pytest.fixture
def compute(small_photos):
    """A small run in this process, with its rows in a fixed order."""

    def run(output=None, photos=small_photos, **options):
        small = {
            "estimators": "psnr",
            "sizes": "native",
            "levels": 3,
            "tests": "separability,monotonicity",
            "jobs": 1,
        }
        return ordered(stiqe.compute(photos, output, **small | options))

    return run


@pytest.fixture
def exported():
    return lambda *files: ordered(stiqe.export(files))


def ordered(scores):
    text = dict.fromkeys(("estimator", "reference", "size", "test", "impairment"), str)
    return scores.astype(text).sort_values(list(scores.columns[:-1])).reset_index(drop=True)
