import math

import pytest
from openpyxl import Workbook

from stiqe import StiqeError
from stiqe.inputs.numbers import number
from stiqe.inputs.tables import read_table
from stiqe.inputs.text import read_text

CLEAN = "image,distortion,mos\n007,jpeg,1.5\nNA,flou gaussién,-2.25\n"


def contents(path):
    table = read_table(path, "image", ("mos", "dmos"))
    return table.text("image"), table.labels("distortion"), list(table.numbers("mos"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("sep=;\n" + CLEAN.replace(",", ";").replace(".", ","), "utf-8"),
        ("Results, final\n\n" + CLEAN.replace("\n", "\n,,\n"), "utf-8"),
        (CLEAN.replace("image,distortion,mos", " Image , DISTORTION,MOS\n,,(0-5)"), "utf-8"),
        (CLEAN.replace("-2.25", "−2.25") + "Total,,-0.75\n", "utf-8"),
        ('image distortion mos\n007 jpeg 1.5\nNA "flou gaussién" -2.25\n', "utf-8"),
        ('The mos of each image\n# image distortion mos\n 007\tjpeg 1,5 \nNA "flou gaussién" -2,25', "utf-8"),
        ("image  distortion       mos\n007    jpeg             1.5\nNA     flou gaussién  -2.25\n", "utf-8"),
        (f"```csv\n{CLEAN}```\n", "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert contents(tmp_path / "t.csv") == (["007", "NA"], ["jpeg", "flou gaussién"], [1.5, -2.25])


def test_the_sheet_and_header_are_found_by_their_columns(tmp_path):
    book = Workbook()
    book.active.append(["image", "notes"])
    sheet = book.create_sheet("scores")
    for row in (["A title"], [], [None, "image", "distortion", "mos"], [None, 1600.0, "jpeg", "0,5"]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert contents(tmp_path / "t.xlsx") == (["1600"], ["jpeg"], [0.5])


def test_spellings_of_a_label_are_one(write_file):
    table = read_table(write_file("t.csv", "kind\nJPEG\njpeg\njpeg.\njpeg\nblur\n"), "kind")
    assert table.labels("kind") == ["jpeg"] * 4 + ["blur"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("image,mos\n", "no rows"),
        ("image,grade\na,1\n", "no column mos or dmos"),
        ("image,mos\na,1\nb,about 2\n", "row 3: mos is 'about 2'"),
        ("image,mos\na,1,5\n", "row 2 has more cells"),
        ('image,mos\na,1.5\nb,"1,234"\n', "row 3: mos 1,234 can be read in two ways"),
        ("image std mos\na 1 2\nb 2\n", "row 3 has fewer cells"),
        ("image mos\nmy photo 2\n", "row 2 has more cells.*hold spaces in quotes"),
        ("image grade\na 1\n", "no column mos or dmos"),
        ('image,mos\na,950\nb,"1,200"\n', "row 3: mos 1,200 can be read in two ways. Write 1200 or 1.2."),
        ("image;mos\na;950\nb;1.200\n", "row 3: mos 1.200 can be read in two ways"),
        ("image;mos;std\na;2.400;0,5\nb;1.200;1\n", "row 2: mos 2.400 can be read in two ways"),
        ('image,mos,std\na,"2,400",0.5\nb,"1,200",1\n', "row 2: mos 2,400 can be read in two ways"),
        ('image,mos\na,"1,200"\nb,"1,200,000"\n', "row 2: mos 1,200 can be read in two ways"),
        ("image,mos,MOS\na,1,2\n", "2 columns named mos"),
        ("PK\x03\x04 cut short", "not a readable workbook"),
    ],
)
def test_errors_name_the_place_and_the_cause(write_file, text, message):
    with pytest.raises(StiqeError, match=message):
        contents(write_file("t.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        "image;mos\na;1,125\nb;4\nc;0,5\n",
        "image;mos;std\na;1,125;0,5\nb;4;1\n",
        "image;mos\na;1,125\nb;4,000\n",
        "image;mos\na;1.125\nb;4\n",
        "image,mos\na,1.125\nb,4\nc,950\n",
    ],
)
def test_three_decimals_are_read_where_nothing_suggests_thousands(write_file, text):
    assert contents(write_file("t.csv", text))[2][:2] == [1.125, 4]


def test_commas_that_nothing_explains_are_read_as_decimal_with_a_notice(write_file, caplog):
    assert contents(write_file("t.csv", 'image,mos\na,"1,125"\nb,"4,500"\n'))[2] == [1.125, 4.5]
    assert "row 2: the comma in mos 1,125 is read as a decimal one" in caplog.text


def test_numbers_in_many_spellings():
    spellings = {
        "1.234,5": 1234.5,
        "1,234.5": 1234.5,
        "1,200,000": 1_200_000,
        "1.200.000": 1_200_000,
        "12,00,000": 1_200_000,
        "1\u202f200,5": 1200.5,
        "1'200": 1200,
        "(2)": -2,
        "2-": -2,
        "１２": 12,
        "1E-2": 0.01,
        "Inf": math.inf,
    }
    assert {text: number(text) for text in spellings} == spellings
    assert all(math.isnan(number(text)) for text in ("", "n/a", "#DIV/0!", "NaN"))
    assert number("1_2") is None


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Размытие и шум", "cp1251"),
        ("高斯模糊和噪声", "gbk"),
        ("文件名 主观分数", "gbk"),
        ("图像", "gbk"),
        ("參考圖像 失真圖像", "cp950"),
        ("ぼかしとノイズ", "cp932"),
        ("가우시안 잡음", "cp949"),
    ],
)
def test_code_pages_are_guessed_with_a_warning(tmp_path, caplog, words, encoding):
    (tmp_path / "t.txt").write_bytes(f"a.png,{words},1.5\n".encode(encoding))
    assert read_text(tmp_path / "t.txt") == f"a.png,{words},1.5\n"
    assert "not UTF-8" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        '"image" "mos"\n"1" "a" 1.5\n"2" "b" 2\n',
        "  image  mos\n0     a  1.5\n1     b  2.0\n",
        "image  mos\n-----  ---\na      1.5\nb      2\n",
    ],
    ids=["R", "pandas", "tabulate"],
)
def test_tables_as_programs_print_them(tmp_path, text):
    (tmp_path / "t.txt").write_text(text)
    table = read_table(tmp_path / "t.txt", "image", "mos")
    assert (table.text("image"), table.numbers("mos").tolist()) == (["a", "b"], [1.5, 2])
