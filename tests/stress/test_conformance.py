import pytest

import stiqe
from stiqe import StiqeError
from stiqe.api.analyze import analyze_files
from stiqe.pipeline.remake import Remaker
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.answers import answers

PLUGIN = """
    import numpy as np
    from skimage.metrics import structural_similarity

    import stiqe

    def declare(name, **more):
        return stiqe.estimator(name, **{"kind": "full-reference", "better": "lower", "color": "rgb"} | more)

    def squares(reference, image):
        return (reference.astype(float) - image) ** 2

    @declare("psnr", better="higher", color="luma", implements="psnr")
    def own_psnr(reference, image):
        return 10 * np.log10(255**2 / (squares(reference, image).mean() + 1e-9))

    @declare("colour", implements="mse")
    def colour(reference, image):
        return squares(reference, image).mean()

    @declare("overflows", implements="mse:channels=rgb")
    def overflows(reference, image):
        return float(squares(reference, image).astype(np.uint32).sum(dtype=np.uint32)) / image.size

    @declare("red")
    def red(reference, image):
        return squares(reference, image)[..., 0].mean()

    @declare("fragile", implements="mse:channels=rgb", min_size=300)
    def fragile(reference, image):
        assert min(image.shape[:2]) >= 300
        return squares(reference, image).mean() + 0 / int(reference.max())

    @declare("wrapper", better="higher", color="luma", min_size=7)
    def wrapper(reference, image):
        return structural_similarity(reference, image)

    @declare("new")
    def new(reference, image):
        return np.cbrt(squares(reference, image)).mean()

    @declare("port", implements="new")
    def port(reference, image):
        return (squares(reference, image) ** (1 / 3)).mean()

    @declare("blind", kind="no-reference", implements="nr-jpeg")
    def blind(image):
        return np.random.random()

    @declare("broken", implements="mse")
    def broken(reference, image):
        raise RuntimeError("no luck")
"""
SMALL = {"sample": True, "sizes": 64, "levels": 2, "impairments": "noise", "jobs": 1}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("conformance")
    (folder / "ports.py").write_text(PLUGIN.replace("\n    ", "\n"), encoding="utf-8")
    names = "psnr,colour,overflows,red,fragile,wrapper,new,port,blind,broken,gmsd"
    stiqe.compute(
        output=folder / "run.p", plugins=folder / "ports.py", estimators=names, tests="conformance", **SMALL
    )
    return folder / "run.p"


@pytest.fixture(scope="module")
def analysis(run):
    return Analysis(read(run))


@pytest.mark.parametrize(
    ("name", "code", "found", "words"),
    [
        ("psnr", "matches psnr", [], ""),
        ("colour", "matches mse", [("other-convention", "weakness")], 'implements="mse:channels=rgb"'),
        (
            "overflows",
            "1 bug",
            [("differs", "fault")],
            "white against black (208×192), where mse:channels=rgb gives 65025",
        ),
        ("red", "1 bug", [("wrong-convention", "fault")], "the red channel alone"),
        ("fragile", "1 bug", [("fails", "fault")], "black against black (320×304)"),
        ("wrapper", "matches ssim", [], ""),
        ("port", "matches new", [], ""),
        ("blind", "no bug found", [("differs", "weakness")], "checked against no other implementation"),
        ("new", "not tested", [], ""),
        ("broken", "not tested", [], ""),
    ],
)
def test_the_answer_and_the_findings(analysis, name, code, found, words):
    own = analysis.findings_of(name)
    assert (answers(analysis, name).code, [(each.kind, each.severity) for each in own]) == (code, found)
    assert words in " ".join(each.message for each in own)


def test_an_undeclared_wrapper_is_told_its_spec(analysis):
    assert "ssim:window=uniform:size=7:covariance=sample" in analysis.summaries("wrapper")[0]


def test_a_close_port_has_the_limits_of_its_method(write_file, tmp_path):
    """GMSD rates the negative as perfect, which is a fault in unknown code."""
    file = write_file(
        "close.py",
        """
        import stiqe

        def port(reference, image):
            return stiqe.score("gmsd", reference, image) ** 1.01
        """,
    )
    spec = f"{file}:port:better=lower:min_size=4:label=close:implements=gmsd"
    stiqe.compute(output=tmp_path / "run.p", estimators=spec, tests="conformance,blind-spots", **SMALL)
    found = Analysis(read(tmp_path / "run.p")).findings
    assert {each.severity for each in found if each.kind == "differs-slightly" or "sign" in each.cause} == {
        "weakness"
    }
    assert "fault" not in {each.severity for each in found}


def test_a_declaration_that_could_not_be_checked_is_told(analysis):
    assert "broken could not be compared with mse. RuntimeError: no luck" in analysis.notices()


def test_a_built_in_is_left_out(analysis):
    assert "gmsd" not in analysis.measured["conformance"].details


def test_the_report_shows_the_very_pair(run, analysis, tmp_path):
    reference, image = Remaker(read(run)).pair(analysis.findings_of("overflows")[0].case.images[0])
    assert (reference.max(), image.min()) == (0, 255)
    analyze_files(run, tmp_path)
    assert "matches under other conventions" in (tmp_path / "index.html").read_text("utf-8")


def test_another_declaration_reruns_this_test_alone(write_file, tmp_path):
    calls = tmp_path / "calls.txt"
    file = write_file(
        "counted.py",
        f"""
        def error(reference, image):
            with open({str(calls)!r}, "a") as file:
                print(len(image), file=file)
            return abs(reference.astype(float) - image).mean()
        """,
    )

    def compute(method):
        calls.write_text("")
        spec = f"{file}:error:better=lower:label=mine:implements={method}"
        stiqe.compute(output=tmp_path / "run.p", estimators=spec, tests="conformance,monotonicity", **SMALL)
        sizes = calls.read_text().split()
        return (
            sizes.count("64"),
            len(sizes) - sizes.count("64"),
            Analysis(read(tmp_path / "run.p")).matched("mine"),
        )

    (ladders, pairs, first), same, changed = map(compute, ("psnr", "psnr", "mae"))
    rechecked = same[0]
    assert (first, same[1:], changed) == ("", (0, ""), (rechecked, pairs, "mae"))
    assert rechecked < ladders


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("sism", "implements sism, which cannot be used.*Did you mean 'ssim'"),
        ("piqe", "cannot implement the no-reference piqe"),
        ("butteraugli", "is not on the PATH. Install it"),
    ],
)
def test_a_method_that_cannot_be_used_is_refused_before_any_work(tmp_path, monkeypatch, method, message):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(StiqeError, match=message):
        stiqe.compute(output=tmp_path / "run.p", estimators=f"skimage:name=mse:implements={method}", **SMALL)
    assert not (tmp_path / "run.p").exists()


def test_the_guide_runs_and_prints_what_it_says(run_guide):
    printed = " ".join(run_guide("check-implementation").split())
    assert "Code: 1 bug - It computes its method with a mistake. It uses values of 0 to 1" in printed
    assert "Code: matches ssim" in printed
    assert "It gives the scores of ssim:border=mirror:channels=rgb. To hold it" in printed
