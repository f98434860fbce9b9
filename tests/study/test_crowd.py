import io

import pandas as pd

from stiqe.study.serving.codes import completion_code


def test_each_task_has_a_link_that_keeps_the_platforms_placeholder(stiqe_cli, folder):
    result = stiqe_cli("study", "links", folder, "--url", "https://example.org/study?viewer={{%ID%}}")
    assert result.stdout.splitlines() == [
        "task,link",
        *(f"{task},https://example.org/study/?task={task}&viewer={{{{%ID%}}}}" for task in range(1, 13)),
    ]
    assert "not a web address" in stiqe_cli("study", "links", folder, "--url", "example.org").stderr


def test_codes_are_verified(site, folder, stiqe_cli, write_file):
    online = site()
    good, hasty = online.work("ann", 3)["code"], online.work("bob", 4, seconds=1)["code"]
    rows = [
        f"copier,{good}",
        f"ann, my code is {good.lower()}.",
        f"bob,{hasty}",
        f"cy,2-{good[2:]}",
        f"di,{completion_code('the secret of another study', 1)}",
        "ed,",
    ]
    batch = write_file("batch.csv", "\n".join(["WorkerId,Answer.surveycode", *rows]))
    result = stiqe_cli("study", "verify", folder, batch)
    verdicts = pd.read_csv(io.StringIO(result.stdout), dtype=str, keep_default_na=False)
    assert verdicts.drop(columns="Answer.surveycode").to_numpy().tolist() == [
        ["copier", "duplicate", "the code of row 3", "3", "ann"],
        ["ann", "accepted", "", "3", "ann"],
        ["bob", "rejected", "too fast", "4", "bob"],
        ["cy", "invalid", "not a code of this study", "", ""],
        ["di", "invalid", "not a code of this study", "", ""],
        ["ed", "invalid", "no code", "", ""],
    ]
    assert "would overwrite" in stiqe_cli("study", "verify", folder, batch, "-o", batch).stderr


def test_the_column_of_codes_can_be_named(site, folder, stiqe_cli, write_file):
    batch = write_file("batch.csv", f"who;Q7\nann;{site().work('ann')['code']}\n")
    assert "with --code" in stiqe_cli("study", "verify", folder, batch).stderr
    assert ",accepted," in stiqe_cli("study", "verify", folder, batch, "--code", "q7").stdout


def verdicts_of(result):
    table = pd.read_csv(io.StringIO(result.stdout), dtype=str, keep_default_na=False)
    return list(zip(table["stiqe_status"], table["stiqe_reason"], strict=True))


def test_another_viewers_code_is_invalid_though_its_owner_sent_none(site, folder, stiqe_cli, write_file):
    online = site()
    anns, bobs, nameless = (online.work(name)["code"] for name in ("ANN", "bob", "anonymous-x1"))
    rows = f"\nann,{anns}\ncy,{bobs}\ndi,{nameless}"
    expected = [("accepted", ""), ("invalid", "the code of another viewer"), ("accepted", "")]
    batch = write_file("batch.csv", "Participant id,Completion code" + rows)
    assert verdicts_of(stiqe_cli("study", "verify", folder, batch)) == expected
    batch = write_file("batch.csv", "who,code" + rows)
    assert verdicts_of(stiqe_cli("study", "verify", folder, batch, "--viewer", "who")) == expected
    assert "Give --viewer" in stiqe_cli("study", "verify", folder, batch).stderr


def test_a_fixed_code_is_told_only_at_the_end_and_verified_by_viewer(site, folder, stiqe_cli, write_file):
    online = site(completion_code="C1 ABC", completion_url="https://example.org/done?cc={code}&id={viewer}")
    begun = online.begin("ann b")
    assert "ABC" not in begun.text + online.client.get("/").text and "example.org" not in begun.text
    ended = online.finish(begun.json["token"])
    assert (ended["code"], ended["redirect"]) == ("C1 ABC", "https://example.org/done?cc=C1%20ABC&id=ann%20b")
    online.work("bob", seconds=1)
    online.begin("cy")
    batch = write_file(
        "batch.csv", "Participant id,Completion code\nann b,NOCODE\nbob,C1 ABC\ncy,C1 ABC\nann b,"
    )
    assert verdicts_of(stiqe_cli("study", "verify", folder, batch)) == [
        ("accepted", ""),
        ("rejected", "too fast"),
        ("invalid", "no finished task under this ID"),
        ("duplicate", "the code of row 2"),
    ]
    assert "not a web address" in stiqe_cli("study", "serve", folder, "--completion-url", "done").stderr
