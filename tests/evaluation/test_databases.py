import shutil

import numpy as np
import pytest
from scipy.io import savemat

import stiqe
from stiqe import StiqeError
from stiqe.evaluation.databases import DatabaseOptions, read_database


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return [root / name for name in names]


def files_of(database, image):
    return list(database.images.set_index("image").loc[image, ["image_file", "reference_file"]])


@pytest.fixture
def unpacked(shared_data, tmp_path):
    return lambda name: shutil.copytree(shared_data / "databases" / name, tmp_path / "archive" / name)


def test_tid2013_in_any_letter_case(unpacked):
    root = unpacked("tid2013")
    files = touch(root, "distorted_images/I25_10_2.BMP", "reference_images/i25.bmp")
    database = read_database(root.parent)
    assert (database.name, database.better, len(database.images)) == ("tid2013", "higher", 3000)
    assert (database.images["reference"].nunique(), database.images["distortion"].nunique()) == (25, 24)
    assert list(database.images.loc[0, ["human", "std"]]) == [5.51429, 0.13013]
    assert files_of(database, "i25_10_2.bmp") == files


def test_tid2008(write_file):
    database = read_database(
        write_file("mos_with_names.txt", "5.9 I01_01_1.bmp\n\n4,5 i01_17_4.bmp\n").parent
    )
    assert (database.name, list(database.images["human"])) == ("tid2008", [5.9, 4.5])
    assert list(database.images["distortion"]) == ["gaussian-noise", "contrast-change"]


def test_csiq_from_its_workbook_or_its_csv(unpacked):
    root = unpacked("csiq")
    files = touch(root, "dst_imgs/awgn/1600.AWGN.1.png", "src_imgs/1600.png", "jpeg2000/1600.jpeg2000.5.png")
    workbook, csv = read_database(root), read_database(root / "csiq.DMOS.csv")
    assert (workbook.path.suffix, workbook.better, len(workbook.images)) == (".xlsx", "lower", 866)
    assert files_of(workbook, "1600.AWGN.1.png") == files[:2]
    assert files_of(workbook, "1600.jpeg2000.5.png")[0] == files[2]
    assert workbook.images[["image", "distortion"]].equals(csv.images[["image", "distortion"]])
    assert list(workbook.images["human"]) == pytest.approx(list(csv.images["human"]))


def test_kadid_dmos_is_higher_for_better(unpacked):
    root = unpacked("kadid10k")
    files = touch(root, "images/I81_10_05.png", "images/I81.png")
    database = read_database(root)
    assert (database.better, len(database.images), database.images["std"][0]) == ("higher", 10125, 0.496)
    assert files_of(database, "I81_10_05.png") == files
    assert database.images.set_index("image")["distortion"]["I81_10_05.png"] == "jpeg"


def test_live(tmp_path):
    root = tmp_path / "databaserelease2"
    files = touch(root, "jpeg/img1.bmp", "refimgs/r227.bmp")
    entries = np.arange(982.0)
    savemat(root / "dmos.mat", {"dmos": entries, "orgs": entries % 10 == 0})
    savemat(root / "refnames_all.mat", {"refnames_all": np.array([f"r{i}.bmp" for i in range(982)], object)})
    database = read_database(tmp_path)
    assert (database.better, len(database.images)) == ("lower", 883)
    assert files_of(database, "jpeg/img1.bmp") == files
    human = database.images.set_index("image")["human"]
    assert list(human[["jp2k/img227.bmp", "wn/img2.bmp", "gblur/img1.bmp", "fastfading/img174.bmp"]]) == [
        226,
        461,
        634,
        981,
    ]
    assert len(read_database(root, DatabaseOptions(keep_references=True)).images) == 982

    savemat(root / "dmos_realigned.mat", {"dmos_new": entries * 2, "dmos_std": entries * 3})
    assert list(read_database(root).images.loc[1, ["human", "std"]]) == [2, 3]
    assert read_database(root / "dmos.mat").images["human"][1] == 1
    (root / "refnames_all.mat").write_text("cut short")
    with pytest.raises(StiqeError, match=r"refnames_all\.mat is damaged"):
        read_database(root)


def test_a_folder_that_is_no_database_or_several(tmp_path):
    with pytest.raises(StiqeError, match="is not LIVE"):
        read_database(tmp_path)
    touch(tmp_path, "tid2008/mos_with_names.txt", "kadid/dmos.csv")
    with pytest.raises(StiqeError, match="several databases"):
        read_database(tmp_path)


def test_aic4_gives_its_published_correlations(unpacked):
    root = unpacked("aic4")
    files = touch(root, "PTC_images/00002/PTC_00002_JPEG-XL_01.png", "PTC_images/00002/PTC_00002_0ref_00.png")
    both, labels = read_database(root), read_database(root / "JPEG_AIC_reconstructed_jnd_scores.csv")
    assert files_of(both, files[0].name) == files_of(labels, files[0].name) == files
    assert both.images["error"][0] == pytest.approx((0.145992485 - 0.09630131) / 3.92, rel=1e-4)
    assert (both.images["distortion"].nunique(), both.better) == (6, "lower")
    figures = stiqe.evaluate(root, mapping="monotonic").query("impairment == 'all' and figure == 'srocc'")
    published = {
        "CVVDP": 0.9609,
        "IW-SSIM": 0.9507,
        "MS-SSIM": 0.9409,
        "HDR-VDP-3 Q": 0.9328,
        "HDR-VDP-2 Q": 0.9294,
    }
    published |= {"VMAF-neg": 0.9209, "SSIMULACRA2": 0.9125, "SSIM": 0.9046, "PSNR-Y": 0.8163}
    assert dict(figures[["estimator", "value"]].to_numpy().tolist()) == pytest.approx(published, abs=5e-5)


@pytest.fixture
def first_rows(shared_data, write_file):
    """A real label file, cut short."""

    def cut(name, rows=300):
        lines = (shared_data / "databases" / name).read_text(encoding="utf-8").splitlines()
        return write_file(name, "\n".join(lines[: rows + 1]))

    return cut


def test_koniq_has_its_spread_on_another_scale_and_its_images_at_two_sizes(first_rows):
    root = first_rows("koniq10k/koniq10k_distributions_sets.csv").parent
    small, _ = touch(root, "512x384/10004473376.jpg", "1024x768/10004473376.jpg")
    with pytest.raises(StiqeError, match="Choose a folder with --images"):
        read_database(root).require_images(references=False)
    database = read_database(root, DatabaseOptions(images=small.parent, where={"set": "training"}))
    first = database.images.iloc[0]
    assert (first["image_file"], first["votes"], database.better) == (small, 105, "higher")
    assert 25 < first["std"] / 0.527277894494 < 30  # five points span about 100
    assert "five-point scale" in database.notices[0]
    assert 150 < len(database.images) < 250


@pytest.mark.parametrize(
    ("name", "distortion"), [("SPAQ", ""), ("PIPAL", "class-00"), ("TID2013", "gaussian-noise")]
)
def test_pyiqa_tables_hold_no_estimators_scores(first_rows, name, distortion):
    path = first_rows(f"pyiqa/meta_info_{name}Dataset.csv", 30)
    database = read_database(path)
    assert (database.name, database.better, database.images["distortion"][0]) == (
        name.lower(),
        "higher",
        distortion,
    )
    with pytest.raises(StiqeError, match=r"images are missing.*--images"):
        stiqe.evaluate(path)


@pytest.mark.parametrize(
    ("heading", "image", "better", "distortion"),
    [
        ("mos", "gblur/img2.bmp", "lower", "gblur"),
        ("dmos", "I01_10_01.png", "higher", "jpeg"),
        ("dmos", "1600.AWGN.1.png", "lower", "noise"),
    ],
)
def test_pyiqa_headings_do_not_always_tell_the_direction(write_file, heading, image, better, distortion):
    database = read_database(write_file("labels.csv", f"ref_name,dist_name,{heading}\nr.png,{image},3"))
    assert (database.better, database.images["distortion"][0]) == (better, distortion)


def test_pipal_from_its_authors_files(write_file, tmp_path):
    write_file("Train_Label/A0001.txt", "A0001_00_00.bmp,1520.0648\n")
    write_file("Train_Label/A0002.txt", "A0002_03_01.bmp,1400\n")
    files = touch(tmp_path, "Distortion_1/A0002_03_01.bmp", "Train_Ref/A0002.bmp")
    database = read_database(tmp_path)
    assert (list(database.images["human"]), database.better) == ([1520.0648, 1400], "higher")
    assert files_of(database, "A0002_03_01.bmp") == files


def test_flags_say_where_the_images_and_references_are(write_file, tmp_path):
    table = write_file(
        "labels/t.csv", "image,reference,mos\na.png,a.png,1\nx\\b.png,a.png,2\ny/b.png,a.png,3"
    )
    first, second, reference = touch(tmp_path, "out/deep/A.PNG", "out/x/b.png", "truth/a.png")
    database = read_database(
        table, DatabaseOptions(images=tmp_path / "out", reference_images=reference.parent)
    )
    assert list(database.images["image_file"]) == [first, second, tmp_path / "out/y/b.png"]
    assert set(database.images["reference_file"]) == {reference}
    alone = read_database(table, DatabaseOptions(images=tmp_path / "out", where={"mos": "1"}))
    with pytest.raises(StiqeError, match="its own reference"):
        alone.require_images()
