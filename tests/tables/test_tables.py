"""A file as people really save it reads as the clean one does."""

import bz2
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest

from mixreg import DataError, MixregError, MixregWarning, read_table
from mixreg.tables import reading
from mixreg.tables.columns import find_column, is_meant_as_numbers, numeric_column

CLEAN = "x,y,café\n1.5,1200.25,a\n-2,,é\n3.25,7,a\n4,8.5,b\n"
EXPECTED = pd.read_csv(io.StringIO(CLEAN))
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode(), 1),
    "xz": lzma.compress(CLEAN.encode("utf-16")),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "european thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "spaced thousands": CLEAN.replace("1200", "1\u202f200"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Results of May, final\n\n" + CLEAN,
    "padded title": "Results,,\nExported,2024,\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n3.25", "\n\n,,\n3.25") + ",,\n\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "spaces": CLEAN.replace(",", " , "),
    "write.csv": '"","x","y","café"\n"1",1.5,1200.25,"a"\n'
    '"2",-2,NA,"é"\n"3",3.25,7,"a"\n"4",4,8.5,"b"\n',
    "write.table": '"x" "y" "café"\n"1" 1.5 1200.25 "a"\n'
    '"2" -2 NA "é"\n"3" 3.25 7 "a"\n"4" 4 8.5 "b"\n',
    "aligned": "    x        y café\n  1.5  1200.25    a\n"
    "   -2       NA    é\n 3.25        7    a\n    4      8.5    b\n",
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "footer": CLEAN + "\nSource: the lab book\n",
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return write_and_read


def assert_clean(table):
    pd.testing.assert_frame_equal(
        table.reset_index(drop=True), EXPECTED, check_dtype=False, check_column_type=False
    )


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=2)
    return buffer.getvalue()


@pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
@pytest.mark.parametrize("name", VARIANTS)
def test_text_variants(read, name):
    assert_clean(read(VARIANTS[name]))


def test_workbooks_and_parquet(read):
    assert_clean(read(EXPECTED.to_parquet()))
    assert_clean(read(workbook(only=EXPECTED)))
    two = workbook(notes=EXPECTED[:2], data=EXPECTED)
    assert_clean(read(two, sheet="data"))
    with pytest.raises(DataError, match="--sheet"):
        read(two)


def test_a_guessed_code_page_and_a_dropped_total_are_announced(read):
    with pytest.warns(MixregWarning, match="--encoding"):
        read(CLEAN.encode("cp1252"))
    with pytest.warns(MixregWarning, match="Line 4.*footer"):
        assert len(read("id,x\na,1\nb,2\nTotal,3\n")) == 2


@pytest.mark.parametrize("text", ['x,y\n"1,234",1\n"5,678",2\n', "x;y\n1.234;1\n5.678;2\n"])
def test_an_ambiguous_mark_names_the_flag_that_settles_it(read, text):
    with pytest.raises(DataError, match=r"ambiguous.*--decimal"):
        numeric_column(read(text)["x"])
    assert {read(text, decimal=mark)["x"].iloc[0] for mark in ".,"} == {1.234, 1234}


def test_a_lone_column_with_decimal_commas(read):
    assert read("x\n1,5\n2,25\n")["x"].tolist() == [1.5, 2.25]


@pytest.mark.parametrize("row", [1, 3])
def test_a_stray_word_is_reported_by_row(read, row):
    lines = ["x,y", "1,2", "3,4", "5,6", "7,8", "9,10"]
    lines[row] = "lost,0"
    column = read("\n".join(lines))["x"]
    assert is_meant_as_numbers(column)
    with pytest.raises(DataError, match=rf"row {row} \(line {row + 1} of the file\) has 'lost'"):
        numeric_column(column)
    assert np.isnan(read("\n".join(lines), na=["lost"])["x"].iloc[row - 1])


def test_numbers_are_read_to_the_last_bit(read):
    values = np.random.default_rng(0).normal(size=500) * 1e-7
    assert read("x\n" + "\n".join(map(repr, values.tolist())))["x"].tolist() == values.tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("x,y\n", "at least one row"),
        ("1,2\n3,4\n5,6\n", "no header"),
        ("x,y\n1,2\n3,4,5\n6,7\n8,9\n", "Line 3 .* more cells"),
        ('x,y\n1,"2\n3,4\n', "unclosed"),
        (b"\x89PNG\0\0\1\2\3", "not a text table"),
        (b"\xd0\xcf\x11\xe0", "Excel"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (gzip.compress(b"x,y\n1,2\n", mtime=0)[:-9], "compressed, and damaged"),
        (gzip.compress(b"RDX3\nX\n", mtime=0), "R workspace"),
        (("x,y\n" + "\u00e9,1\n" * 20_000).encode() + b"\xe9,2\n", "Give its --encoding"),
        (b"PAR1 broken", "damaged Parquet"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_an_unreadable_file_is_explained(read, content, message):
    with pytest.raises(MixregError, match=message):
        read(content)


def test_duplicate_names_and_a_file_past_the_limit_are_refused(read, monkeypatch):
    with pytest.warns(MixregWarning, match="Several columns are called x"):
        table = read("x,x\n1,2\n3,4\n")
    with pytest.raises(DataError, match="Rename"):
        find_column(table, "x")
    monkeypatch.setattr(reading, "LARGEST_FILE", 10)
    with pytest.raises(DataError, match="limit"):
        read(CLEAN)
    monkeypatch.setattr(reading, "LARGEST_FILE", 2_000_000)
    with pytest.raises(DataError, match="limit"):
        read(gzip.compress(b"1,2\n" * 1_000_000))


@pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
def test_signs_and_late_accents_keep_their_letters(read, encoding):
    for word in ("\u00b5g/m\u00b3", "\u00b1\u00bd \u20ac", "\u00c4\u00d6\u00dc", "\u00e0"):
        assert list(read(f"x;{word}\n1;2\n3;4\n".encode(encoding))) == ["x", word]
    late = "x,place\n" + "1.25,Bern\n" * 20_000 + "2.5,Z\u00fcrich\n"
    assert read(late.encode(encoding))["place"].iloc[-1] == "Z\u00fcrich"
