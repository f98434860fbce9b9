import pytest

from stiqe.study.serving.texts import store_texts


def test_no_task_begins_before_the_current_consent_text_is_accepted(site):
    online = site()
    for text in ("First version", "First version", "Second version"):
        store_texts(online.study, {"consent": text})
    restarted = site()
    for accepted in (None, 1):
        refused = restarted.begin("ann", consent=accepted)
        assert (refused.status_code, refused.json["consent"], restarted.statuses()) == (403, 2, [])
    assert restarted.finish(restarted.begin("ann", consent=2).json["token"])["code"]
    recorded = online.study.rows("SELECT text, consented FROM assignments JOIN texts ON texts.id = consent")
    assert tuple(recorded[0]) == ("Second version", online.now)


def test_a_task_that_was_begun_earlier_takes_no_vote_without_consent(site):
    online = site()
    token = online.begin("ann").json["token"]
    store_texts(online.study, {"consent": "May we?"})
    assert online.client.put(f"/tasks/{token}/consent", json={}).status_code == 403
    assert online.vote(token, 0).status_code == 403 and not online.study.rows("SELECT * FROM votes")
    asked = online.client.get(f"/tasks/{token}").json["consent"]
    assert "consent" not in online.client.put(f"/tasks/{token}/consent", json={"consent": asked}).json
    assert online.vote(token, 0).json["done"] == 1


def test_a_task_is_given_back_only_with_consent_which_it_then_records(site):
    online = site()
    token = online.begin("ann").json["token"]
    store_texts(online.study, {"consent": "May we?"})
    assert online.begin("ann").status_code == 403
    assert online.begin("ann", consent=1).json["token"] == token
    assert online.vote(token, 0).json["done"] == 1


@pytest.mark.parametrize(("content", "message"), [(" \n", "is empty"), ("%PDF-1.7", "Save it as plain text")])
def test_a_text_that_cannot_be_shown_is_refused(stiqe_cli, folder, write_file, content, message):
    assert message in stiqe_cli("study", "serve", folder, "--consent", write_file("c.txt", content)).stderr
