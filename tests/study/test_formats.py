"""Stored studies of each format. The fixtures have simulated votes on three levels, 2 to 1 in each pair."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stiqe.study.database import FORMAT_VERSION, Study
from stiqe.study.serving.kept_rules import choose_rules
from stiqe.study.serving.protocol import ServingRules

DATA = Path(__file__).parents[1] / "data"


def tables(study):
    names = [row[0] for row in study.rows("SELECT name FROM sqlite_schema WHERE type = 'table'")]
    return {name: list(map(tuple, study.rows(f"PRAGMA table_info({name})"))) for name in names}


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_each_format_is_read_and_left_unchanged(analyzed, stiqe_cli, write_file, tmp_path, version):
    file = shutil.copy(DATA / f"study-v{version}.sqlite", tmp_path)
    findings = analyzed(file)
    assert list(findings.scores) == pytest.approx([np.log(2), 0, -np.log(2)])
    assert "Tasks, online: 2 accepted, 1 open, 1 rejected." in findings.stdout
    assert findings.table("figures").set_index("figure")["value"]["correct_ranking"] == 1
    viewing = findings.table("votes").query("mode == 'online'")[["presentation", "magnification", "consent"]]
    assert set(viewing.fillna(0).itertuples(index=False)) == {
        ("blank", 1, 0) if version == 1 else ("flip", 2, 1)
    }
    codes = write_file("codes.csv", "code\n1-6CO44MQMXEC2\n")
    assert ",accepted," in stiqe_cli("study", "verify", file, codes).stdout
    assert Path(file).read_bytes() == (DATA / f"study-v{version}.sqlite").read_bytes()


@pytest.mark.parametrize(("version", "online"), [(1, "blank"), (2, "flip")])
def test_an_upgraded_study_has_the_tables_of_a_new_one(designed, tmp_path, version, online):
    file = Path(shutil.copy(DATA / f"study-v{version}.sqlite", tmp_path))
    with Study(file, writing=True) as old, Study(designed) as new:
        assert tables(old) == tables(new)
        shown = "SELECT DISTINCT mode, presentation FROM votes JOIN assignments ON id = assignment"
        assert dict(map(tuple, old.rows(shown))) == {"online": online, "lab": "side-by-side"}
    assert file.read_bytes()[60:64] == FORMAT_VERSION.to_bytes(4)  # SQLite's header holds user_version there


def test_the_rules_of_format_3_are_read():
    with Study(DATA / "study-v3.sqlite") as study:
        assert choose_rules(study, "online", {}) == ServingRules(flip=True, magnify=2, min_screen=(1280, 720))


def test_a_study_of_the_second_release_goes_on_as_it_was_shown(shared_data, site, analyzed, tmp_path):
    release = shared_data / "release-b6bea86"
    folder = shutil.copytree(release / "study", tmp_path / "old" / "study", copy_function=shutil.copyfile)
    with Study(folder, writing=True) as study:
        rules = choose_rules(study, "online", {})
    findings = analyzed(folder, "--half-vote")
    for name in ("votes", "pairs", "scales"):
        expected = pd.read_csv(release / "expected" / f"study-{name}.csv")
        pd.testing.assert_frame_equal(findings.table(name)[expected.columns], expected)
    assert rules == ServingRules(flip=True)
    online = site(folder, flip=True)
    online.finish(online.begin("new", consent=1).json["token"])
    assert online.statuses()[-1] == ("accepted", "")


def test_a_study_of_the_first_release_goes_on(shared_data, site, analyzed, tmp_path):
    release = shared_data / "release-5299624"
    online = site(
        shutil.copytree(release / "study", tmp_path / "old" / "study", copy_function=shutil.copyfile)
    )
    findings = analyzed(online.study.folder)
    for name in ("votes", "pairs", "scales"):
        expected = pd.read_csv(release / "expected" / f"study-{name}.csv")
        pd.testing.assert_frame_equal(findings.table(name)[expected.columns], expected)
    for route in json.loads((release / "routes.json").read_text(encoding="utf-8")):
        response = online.client.open(route["path"], method=route["method"], json=route.get("body"))
        assert response.status_code == route["status"]
        if "keys" in route:
            assert (
                set(response.json) == set(route["keys"]) and route["answer"].items() <= response.json.items()
            )
    assert online.finish(route["path"].split("/")[2])["code"]
    assert '"magnify": 1' in online.client.get("/").text
