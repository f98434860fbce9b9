import sys

import pytest

# Writes a JPEG, and notes each call. At some qualities it goes wrong in the way that its second argument names.
ENCODER = """
    import sys, time
    from pathlib import Path
    from PIL import Image

    source, coded, quality, trouble = *sys.argv[1:3], int(sys.argv[3]), sys.argv[4:]
    with Path(__file__).with_name("calls.txt").open("a") as calls:
        print(quality, file=calls)
    image = Image.open(source)
    if quality == 50 and trouble:
        print("the quantiser gave up", file=sys.stderr, flush=True)
        if trouble == ["fails"]:
            sys.exit(3)
        if trouble == ["hangs"]:
            time.sleep(600)
        if trouble == ["is-silent"]:
            sys.exit(0)
        if trouble == ["garbles"]:
            Path(coded).write_text("no image")
            sys.exit(0)
        image = image.crop((0, 0, 32, 16))
    image.save(coded, "JPEG", quality=quality, optimize=False)
"""


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    """STIQE notes in the user's cache folder which encoders have been run."""
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "cache")


@pytest.fixture
def encoder_config(write_file):
    """``encoder_config("fails")`` writes a config whose ladder ``mine`` runs ENCODER."""
    script = write_file("encoder.py", ENCODER)

    def write(trouble=""):
        return write_file(
            "encoders.toml",
            f"""
            estimators = ["psnr", "ssim"]
            impairments = ["mine"]
            tests = ["monotonicity", "agreement", "separability"]
            sizes = ["native"]
            jobs = 1

            [ladders.mine]
            impairment = "command"
            values = [90, 50, 10]
            options.encode = '"{sys.executable}" "{script}" {{input}} {{coded}} {{value}} {trouble}'
            options.suffix = "jpg"
            """,
        )

    return write


@pytest.fixture
def encoder_calls(tmp_path):
    """``encoder_calls()`` is the number of times that ENCODER has run."""
    return lambda: len((tmp_path / "calls.txt").read_text().split())
