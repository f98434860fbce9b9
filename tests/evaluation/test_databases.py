import shutil

import numpy as np
import pytest
from scipy.io import savemat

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
