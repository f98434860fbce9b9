import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from stiqe.images.files import digest, read_image
from stiqe.store.records import Subject
from stiqe.study.database import Study
from stiqe.study.design.disagreements import disagreement_pairs
from stiqe.study.design.pairs import CHECK, PhotoLadders, phase_pairs
from stiqe.study.design.tasks import check_pairs, split_into_tasks

LADDERS = dict.fromkeys(("noise", "blur", "jpeg", "jp2k"), 50)
PLUGIN = """
    from stiqe import estimator

    @estimator("mae", kind="full-reference", better="lower")
    def mae(reference, image):
        return abs(reference.astype(float) - image).mean()

    @estimator("contrast", kind="no-reference", better="higher")
    def contrast(image):
        return image.std()
"""


def photo_ladders(photos, *sizes):
    return PhotoLadders([Subject(f"p{photo}", size) for photo in range(photos) for size in sizes], LADDERS)


def rng():
    return np.random.default_rng(0)


def contents(folder):
    with Study(folder) as study:
        return [
            list(map(tuple, study.rows(f"SELECT * FROM {name}"))) for name in ("images", "pairs", "slots")
        ]


def test_sixty_photos_give_the_thesis_its_3600_pairs_in_360_tasks():
    sixty = photo_ladders(60, "1024")
    pairs = phase_pairs(["levels"], sixty, rng())
    assert len({image for pair in pairs for image in pair[:2]}) == 2640
    near = [(1, 5), *((level, level + 5) for level in range(5, 50, 5))]
    far = [(1, 10), (10, 20), (20, 30), (30, 40), (40, 50)]
    assert Counter((pair.first.level, pair.second.level) for pair in pairs) == dict.fromkeys(near + far, 240)

    tasks = split_into_tasks(pairs, check_pairs(sixty, rng()), rng(), size=10, checked=2)
    assert len(tasks) == 360
    assert sorted(slot.pair for task in tasks for slot in task if slot.pair.phase != CHECK) == sorted(pairs)
    for task in tasks:
        sides = Counter((slot.pair.phase, slot.swapped) for slot in task)
        assert sides == {("levels", False): 5, ("levels", True): 5, (CHECK, False): 1, (CHECK, True): 1}
    checks = [
        (place, slot.pair) for task in tasks for place, slot in enumerate(task) if slot.pair.phase == CHECK
    ]
    assert {(pair.first.level, pair.second.level) for _, pair in checks} == {(0, 50)}
    assert {place for place, _ in checks} == set(range(12))


@pytest.mark.parametrize(
    ("phase", "always", "never", "count"),
    [
        ("levels", "level", ["photo", "size", "impairment"], 6 * 2 * 4 * 15),
        ("impairments", "impairment", ["photo", "size"], 6 * 2 * 6 * 4),
        ("photos", "photo", ["size", "impairment", "level"], 6 * 2 * 4 * 2),
        ("sizes", "size", ["photo", "impairment"], 6 * 4 * 9),
    ],
)
def test_each_phase_varies_one_thing(phase, always, never, count):
    pairs = phase_pairs([phase], photo_ladders(6, "1024", "512"), rng())
    first, second = (pd.DataFrame([pair[end] for pair in pairs]) for end in (0, 1))
    assert len(pairs) == count
    assert (first[always] != second[always]).all() and first[never].equals(second[never])
    if phase == "sizes":
        assert set(first["size"]) == {"512"} and first["level"].max() < second["level"].min()


def test_the_seed_alone_decides_a_design(stiqe_cli, small_photos, tmp_path):
    for name, seed in (("one", 1), ("same", 1), ("other", 2)):
        flags = "--phases", "photos,sizes", "--sizes", "32,64", "--impairments", "noise", "--seed", seed
        assert stiqe_cli("study", "design", small_photos, *flags, "-j1", "-o", tmp_path / name).exit_code == 0
    one, same, other = (contents(tmp_path / name) for name in ("one", "same", "other"))
    assert one == same
    assert all(mine != theirs for mine, theirs in zip(one, other, strict=True))


def test_a_duel_is_the_widest_gap_among_images_that_the_defender_calls_equal():
    index = pd.MultiIndex.from_product(
        [range(8), ["512"], ["noise"], range(1, 51)], names=["reference", "size", "impairment", "level"]
    )
    grid = pd.DataFrame({"up": np.arange(400.0), "down": -np.arange(400.0)}, index)
    grid.iloc[[1, 398], 1] = [-1000, 1000]  # the only two images on which they differ
    duels = disagreement_pairs(grid, {"up": "higher", "down": "lower"}, bands=2)
    found = [(duel.attacker, duel.first[::3], duel.second[::3]) for duel in duels]
    # "down" is wrong about the second worst image, which "up" calls equal to the worst, and about the second best.
    assert ("down", (0, 2), (0, 1)) in found and ("down", (7, 50), (7, 49)) in found
    assert [images for attacker, *images in found if attacker == "up"] == [
        [(7, 49), (0, 1)],
        [(7, 50), (0, 2)],
    ]


def test_a_study_from_a_result_shows_the_scored_images(
    stiqe_cli, small_photos, write_file, tmp_path, site, analyzed
):
    run, duels, plugin = tmp_path / "run.p", tmp_path / "duels", write_file("mine.py", PLUGIN)
    flags = "--plugin", plugin, "-e", "mae,contrast", "--impairments", "noise,jpeg", "--tests", "monotonicity"
    assert stiqe_cli("compute", small_photos, *flags, "--sizes", 64, "-j1", "-o", run).exit_code == 0
    moved = shutil.move(small_photos, tmp_path / "elsewhere" / "new")
    made = stiqe_cli("study", "design", run, "--photos", moved, "-o", duels)
    assert made.exit_code == 0, made.output

    online = site(duels)
    scores = (
        "SELECT file, digest, score FROM images JOIN estimates ON image = id WHERE estimator = 'contrast'"
    )
    grey = online.study.rows(f"{scores} AND photo != 'hopper.png'")
    assert grey
    for file, stored, score in grey:
        pixels = read_image(duels / file)
        assert (digest(pixels), pixels.std()) == (stored, pytest.approx(score))

    errors = dict(map(tuple, online.study.rows("SELECT image, score FROM estimates WHERE estimator = 'mae'")))

    def by_mae(a, b):
        return "a" if errors.get(a["id"], a["level"]) < errors.get(b["id"], b["level"]) else "b"

    for task in online.study.tasks():
        online.work("simulated", task, choose=by_mae)
    findings = analyzed(duels)
    figures = (
        findings.table("figures").query("impairment == 'all'").set_index(["estimator", "figure"])["value"]
    )
    assert (figures["mae", "correct_ranking"], figures["mae", "attack"], figures["contrast", "defence"]) == (
        1,
        1,
        0,
    )
    assert "cannot be scaled" not in findings.stderr and findings.scores.empty
    assert "contrast calls these equal" in (tmp_path / "findings" / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--phases", "level"], "Did you mean 'levels'?"),
        (["--phases", "sizes"], "large enough for two --sizes"),
        (["--phases", "impairments", "--impairments", "noise"], "two impairments or more"),
        (["-e", "psnr"], "-e applies to a result file"),
    ],
)
def test_a_design_that_cannot_be_made_says_why(stiqe_cli, small_photos, tmp_path, flags, message):
    result = stiqe_cli("study", "design", small_photos, *flags, "-o", tmp_path / "study")
    assert result.exit_code == 2 and message in result.stderr
    assert not (tmp_path / "study").exists()


def test_a_study_is_never_designed_over(stiqe_cli, folder):
    before = contents(folder)
    assert "already holds a study" in stiqe_cli("study", "design", "--sample", "-o", folder).stderr
    assert contents(folder) == before
