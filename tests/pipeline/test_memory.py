import tracemalloc

from pandas.testing import assert_frame_equal

from stiqe.pipeline import batch, memory
from stiqe.stress.plan import Plan
from stiqe.stress.tests.vision import stimuli
from stiqe.stress.tests.vision.experiments import EXPERIMENTS


def test_estimators_take_turns_on_a_large_drawn_image_and_score_the_same(compute, monkeypatch):
    trials = [trial for each in EXPERIMENTS[:2] for trial in each.trials[:2]]
    monkeypatch.setattr(Plan, "trials", {trial.step: trial for trial in trials})
    monkeypatch.setattr(Plan, "searches", {})
    monkeypatch.setattr(stimuli, "DETECTION", stimuli.DETECTION._replace(height=200))
    monkeypatch.setattr(memory, "_footprints", {})
    monkeypatch.setattr(memory, "GROUP_BYTES", 50 * 2**20)

    def run():
        tracemalloc.start()
        try:
            scores = compute(estimators="ssim,ms-ssim,uqi,vifp,haarpsi,psnr", tests="vision")
            return scores, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    together, peak_together = run()
    monkeypatch.setattr(batch, "LARGE_PIXELS", 1)
    by_turns, peak_by_turns = run()
    assert len(together) == 14
    assert_frame_equal(by_turns, together, check_exact=True)
    assert peak_by_turns < 0.75 * peak_together
