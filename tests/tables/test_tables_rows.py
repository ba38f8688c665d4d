"""The rows of data are found among titles, units and summaries, and none of them is lost."""

import io

import numpy as np
import pandas as pd
import pytest

from mixreg import DataError
from mixreg.tables.columns import numeric_column
from tests.tables.support import case, read


def shops(n=12, seed=0):
    generator = np.random.default_rng(seed)
    x, y = generator.uniform(1, 10, (2, n)).round(2)
    return pd.DataFrame({"shop": [f"S{i}" for i in range(n)], "x": x, "y": y})


DATA = shops()
BODY = DATA.to_csv(index=False, header=False)


def row(label, statistic, rows=DATA):
    return pd.DataFrame([{"shop": label, **rows[["x", "y"]].agg(statistic).round(2)}])


def as_csv(*parts):
    return pd.concat(parts).to_csv(index=False)


def assert_data(table, truth=DATA):
    assert table.to_numpy().tolist() == truth.to_numpy().tolist()
    assert list(table) == list(truth)


def test_a_survey_export():
    content = case("rows-under-header")
    truth = pd.read_csv(io.BytesIO(content), skiprows=[1, 2])
    for options in ({}, {"header_row": 1}, {"formula": "Q2 ~ Q1"}):
        assert_data(read(content, "Lines 2, 3 .* left out", **options), truth)
    assert len(read(content, keep_rows=True)) == 102


@pytest.mark.parametrize(
    "below",
    ["-,-,", ",kg,cm", "-,mg/dL,%", "name,[m],(years)", ",kg,kg", ",kg,", "<chr>,<dbl>,<dbl>",
     "Which shop?,How far is it?,How much did you pay?", "text,1/s,mm\n,Avg,Smp"],
)  # fmt: skip
def test_rows_under_the_header(below):
    assert_data(read(f"shop,x,y\n{below}\n{BODY}", "units or descriptions"))


@pytest.mark.parametrize("above", ["Sales", "Made by,Ann,today", "TOA5,site 1,CR1000,123,v3.1,a,b"])
def test_rows_above_the_header(above):
    assert_data(read(f"{above}\nshop,x,y\n{BODY}", "from line 2"))
    assert_data(read(f"{above}\nshop,x,y\n,kg,cm\n{BODY}", "line 2", "Line 3", formula="y ~ x"))


def test_the_formula_settles_which_row_has_the_names():
    assert_data(read(f"shop,x,y\nLaden,Weg,Preis\n{BODY}", "Line 2", formula="y ~ x"))
    table = read(f"shop,x,y\nLaden,Weg,Preis\n{BODY}", "from line 2", formula="Preis ~ Weg")
    assert table["Weg"].tolist() == DATA["x"].tolist()


def test_a_first_row_with_gaps_or_a_stray_word_is_data():
    for first in ("S,,", "S,NA,NA", "S,lost,", "S,lost,3"):
        assert len(read(f"shop,x,y\n{first}\n{BODY}")) == 13


def test_subtotals():
    content = case("summary-rows-as-data")
    truth = pd.read_csv(io.BytesIO(content)).query("not shop.str.contains('Total')")
    assert_data(read(content, "Lines 17, 33, .*130"), truth)
    assert len(read(content, keep_rows=True)) == 129


STATISTICS = [row("Mean", "mean"), row("SD", "std"), row("N", "count")]
HALVES = DATA[:6], DATA[6:]
SUMMARISED = {
    "at the top": [row("Total", "sum"), DATA],
    "with a remark": [DATA, row("Total (all sites)", "sum")],
    "closing statistics": [DATA, *STATISTICS],
    "total, then others": [DATA, row("Total", "sum"), row("Median", "median"), row("CV", "std")],
    "describe()": [DATA, DATA.describe().reset_index(names="shop")],
    "count alone": [DATA, row("n", "count")],
    "no label": [DATA, row(None, "sum")],
    "no labels": [*(p for h in HALVES for p in (h, row(None, "sum", h))), row(None, "sum")],
    "German": [DATA, row("Gesamtergebnis", "sum")],
    "stale": [DATA, row("Total", "sum", DATA[:9])],
    "above each group": [p for h in HALVES for p in (row("Subtotal", "sum", h), h)],
    "below each group": [
        p for h in HALVES for p in (h, row("Mean", "mean", h), row("SD", "std", h))
    ],
    "nested": [
        *(p for h in HALVES for q in (h[:3], h[3:]) for p in (q, row("Town total", "sum", q))),
        row("All towns", "sum"),
    ],
    "nested twice": [
        part
        for h in HALVES
        for part in (
            *(p for q in (h[:3], h[3:]) for p in (q, row("Town total", "sum", q))),
            row("Region total", "sum", h),
        )
    ],
    "running": [HALVES[0], row("Total", "sum", HALVES[0]), HALVES[1], row("Total", "sum")],
    "a spread below each group": [p for h in HALVES for p in (h, row("SD", "std", h))],
    "no labels, and one sum": [p for h in HALVES for p in (h, row(None, "sum", h).assign(x=None))],
}


@pytest.mark.parametrize("name", SUMMARISED)
def test_summary_rows(name):
    content = as_csv(*SUMMARISED[name])
    assert_data(read(content, "summary"))
    assert_data(read(content.replace(",", ";").replace(".", ","), "summary"))


def test_a_label_among_numbers_and_remarks_below():
    content = "x,y\n1,2\n3,4\n5,9\nMean,5\nSD,3.6\n\nFrom the lab book\nSource: Ann, 2024\n"
    assert read(content, "Lines 8, 9 .*footer", "Lines 5, 6").to_numpy().sum() == 24


@pytest.mark.parametrize("label", ["Total Wine", "Mean", "N", "Max", "SD", "All Saints", "Total"])
def test_data_with_a_suspicious_label_stay(label):
    for seed in range(4):
        table = shops(30, seed)
        table[["x", "y"]] = table[["x", "y"]].round(seed % 2) // (1 + seed // 2)
        for rows in ([0], [11], [29], slice(2, None, 3), slice(20, None), slice(None)):
            labelled = table.copy()
            labelled.iloc[rows, 0] = label
            notes = ["--skip-line 31"] if rows == [29] and label in ("Mean", "Total") else []
            assert_data(read(as_csv(labelled), *notes), labelled)


@pytest.mark.parametrize("label", ["Total Wine", "Mean Streets", "Mean", "N"])
def test_small_counts_that_agree_by_chance_stay(label):
    content = (
        f"shop,x,y\na,1,0\nb,5,8\n{label},{'6,8' if 'Total' in label else '3,4'}\nc,9,9\nd,2,3\n"
    )
    assert len(read(content)) == 5


def test_a_rare_level_n_stays_though_its_rows_count_those_above():
    assert len(read("smoker,visits\nY,5\nY,1\nN,2\nY,4\nY,1\nY,2\nN,3\nY,3\n")) == 8


def test_subtotals_in_a_second_column_beside_a_level_n():
    rows = "N,a,1,2 N,b,3,5 N,Total,4,7 S,a,2,2 S,b,7,1 S,c,1,1 S,Total,10,4 Total,,14,11"
    assert len(read("region,shop,x,y\n" + rows.replace(" ", "\n"), "Lines 4, 8, 9")) == 5


@pytest.mark.parametrize("names", ["id,5 mg,10 mg", "id,Jan 2024,Feb 2024", "g,m,days", "N,text,y"])
def test_names_that_look_like_values_or_units(names):
    assert list(read(f"{names}\n{BODY}")) == names.split(",")


def test_a_person_before_the_summary_stays():
    table = DATA.replace({"shop": {"S11": "Max"}})
    assert_data(read(as_csv(table, *STATISTICS), "Lines 14, 15, 16"), table)


def test_a_person_after_a_total_stays():
    table = DATA.replace({"shop": {"S0": "Max"}})
    assert_data(read(as_csv(row("Total", "sum"), table), "Line 2 "), table)


def test_a_subtotal_that_does_not_add_up_is_pointed_out():
    first, second = row("A total", "sum", HALVES[0]), row("B total", "sum", DATA[8:])
    content = as_csv(HALVES[0], first, HALVES[1], second)
    assert len(read(content, "--skip-line 15", "Line 8")) == 13
    assert_data(read(content, "Line 8", skip_lines=[15]))


def test_joined_files_and_unnamed_columns():
    assert_data(read(as_csv(HALVES[0]) + as_csv(HALVES[1]), "Line 8 .* header again"))
    assert list(read("x,y,\n1,2,\n3,4,check\n5,6,\n", "Column 3 has no name")) == ["x", "y"]
    assert list(read(",x,,y\nAnn,1,2,3\nBo,4,5,6\n", "Column 1 ", "Column 3 ")) == ["x", "y"]
    assert list(read(",x,y\n0,1,2\n1,3,4\n")) == ["x", "y"]
    assert read("x,y\nAnn,1,2\nBo,3,4\n", "row names")["x"].tolist() == [1, 3]
    with pytest.raises(DataError, match="more cells"):
        read("x,y\n1.5,2,3\n2.5,3,4\n")


def test_stray_quotation_marks_that_swallow_rows_are_pointed_out():
    read('x,size\n1,"5\n2,6\n3,7"\n4,8\n', "Lines 2 to 4")
    assert read('x,note\n1,"two\nlines"\n2,b\n').index.tolist() == [2, 4]


@pytest.mark.parametrize("cell", ["1 Jan 2024", "6 mg", "New York 1"])
def test_spaces_in_cells_are_no_delimiter(cell):
    assert read(f"the x,the y\n{cell},1\n{cell},2\n")["the x"].tolist() == [cell] * 2


LONG = shops(700).assign(shop=lambda table: table["shop"] + ", Inc")
TEXT = LONG.to_csv(index=False)


@pytest.mark.parametrize(
    ("content", "notes"),
    [
        (TEXT, []),
        (TEXT.replace("\n", "\r\n").rstrip(), []),
        (TEXT.replace('\n"S500', '\n\n"S500'), []),
        (TEXT.replace('\n"S500', '\n "S500'), []),
        (LONG.to_csv(index=False, sep=" "), []),
        ("A title,that,is,wider\n" + TEXT + "Source: us\n", ["line 2", "footer"]),
        (as_csv(LONG, row("Total", "sum", LONG)), ["Line 702"]),
    ],
    ids=range(7),
)
def test_long_files_read_as_short_ones_do(content, notes):
    table = read(content, *notes)
    assert_data(table, LONG)
    assert "S699" in content.split("\n")[table.index[-1] - 1]


@pytest.mark.parametrize("n_returns", [9, 400, 701])
def test_lone_carriage_returns_end_lines(n_returns):
    table = read(TEXT.replace("\n", "\r", n_returns))
    assert_data(table, LONG)
    assert table.index[-1] == 701


def test_a_whole_number_deep_among_three_decimals_makes_them_ambiguous():
    content = "x,y\n" + "".join(f"{1 + i / 1000:.3f},{i}\n" for i in range(3000))
    assert read(content)["x"].to_numpy() == pytest.approx(1 + np.arange(3000) / 1000)
    with pytest.raises(DataError, match="ambiguous"):
        numeric_column(read(content + "980,0\n")["x"])


def test_faults_deep_in_a_long_file_are_found():
    with pytest.raises(DataError, match=r"Line 602 .* more cells"):
        read(TEXT.replace('"S600, Inc"', "S600, Inc"))
    with pytest.raises(DataError, match=r"Line 702 .* unclosed"):
        read(TEXT + 'S,1,"2\nS,3,4\n')
