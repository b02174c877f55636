"""Numbers, dates and text, a cell at a time."""

import csv
import io
import math
from decimal import Decimal

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from warehouse.reading.formats.delimited import read_delimited
from warehouse.reading.formats.encodings import decode
from warehouse.reading.values.numbers import could_be_either, parse_numbers, shows_decimal
from warehouse.reading.wording import periods


def column(*texts):
    return pa.chunked_array([pa.array(texts, pa.string())])


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,234.50", ".", 1234.5),
        ("1.234,50", ",", 1234.5),
        ("1\u00a0234,5 €", ",", 1234.5),
        ("1’234.5", ".", 1234.5),
        ("$ (1,234)", ".", -1234),
        ("($1,234)", ".", -1234),
        ("-$12", ".", -12),
        ("12-", ".", -12),
        ("−12", ".", -12),
        ("$ -", ".", 0),
        ("—", ",", 0),
        ("62.3%", ".", 0.623),
        ("(2,5 %)", ",", -0.025),
        ("1,5E+03", ",", 1500),
        ("１２", ".", 12),
        ("=1.234", ",", 1.234),
    ],
)
def test_formatted_numbers(text, mark, value):
    assert parse_numbers(column(text), mark).values.tolist() == [value]


@pytest.mark.parametrize(
    "text",
    ["12,34", "1,2345", "1.2.3", "about 5", "5k", "inf", "1e999", "#REF!", "(-5)", "(5", "12²", "0x10", "$"],
)
def test_what_is_not_a_number_is_never_given_a_value(text):
    numbers = parse_numbers(column(text), ".")
    assert numbers.bad[0]
    assert math.isnan(numbers.values[0])


@given(
    amounts=st.lists(st.decimals(-(10**11), 10**11, places=2), min_size=1, max_size=8),
    marks=st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("\u202f", ","), ("'", ".")]),
    currency=st.sampled_from(["{}", "${}", "$ {}", "{} €", "USD {}"]),
    negative=st.sampled_from(["-{}", "({})"]),
)
def test_any_formatting_of_an_amount_reads_back_and_shows_its_own_mark(amounts, marks, currency, negative):
    def written(amount: Decimal):
        text = currency.format(f"{abs(amount):,.2f}".translate({44: marks[0], 46: marks[1]}))
        return negative.format(text) if amount < 0 else text

    cells = column(*map(written, amounts))
    assert parse_numbers(cells, marks[1]).values.tolist() == [float(amount) for amount in amounts]
    assert shows_decimal(cells, marks[1]).all()
    assert not shows_decimal(cells, {".": ",", ",": "."}[marks[1]]).any()


@given(st.lists(st.text("0123456789.,", min_size=1, max_size=9), min_size=20, max_size=20))
def test_a_number_with_two_values_is_always_known_to_be_ambiguous(texts):
    cells = column(*texts, "1.234")
    point, comma = (parse_numbers(cells, mark).values for mark in ".,")
    assert ((abs(point - comma) > 0) == could_be_either(cells)).all()


@given(
    rows=st.lists(st.lists(st.text('ab1 ,;"\né', max_size=5), min_size=2, max_size=2), min_size=1, max_size=4),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]),
    ending=st.sampled_from(["\n", "\r\n"]),
    lead=st.sampled_from([1, 250]),
)
def test_delimited_text_reads_back_with_its_line_numbers(rows, delimiter, encoding, ending, lead):
    rows = [["x", "y"]] * lead + rows
    text, starts = io.StringIO(), []
    for row in rows:
        starts.append(text.getvalue().count("\n") + 1)
        csv.writer(text, delimiter=delimiter, lineterminator=ending).writerow(row)
    grid = read_delimited(decode(text.getvalue().encode(encoding)).data, delimiter)
    assert [grid.cells(i) for i in range(len(grid))] == [[cell.strip() for cell in row] for row in rows]
    assert grid.rows.tolist() == starts


@pytest.mark.parametrize(
    "label",
    [
        *(
            "2003",
            "2003.0",
            "12/31/2003",
            "31/12/2003",
            "31.12.03",
            "2003-12-31 00:00:00",
            "20031231",
            "200312",
        ),
        *("Dec-03", "December 31, 2003", "31-Dec-2003", "2003Q4", "37986", "as of 12/31/03", "CY 2003"),
    ],
)
def test_year_end_valuations(label):
    assert periods.valuation_of(label) == 2004 * 12


@pytest.mark.parametrize("label", ["6/30/2003", "2003Q3", "Jun-03", "01/12/2003", "12/01/2003", "1/1/2004"])
def test_other_valuations_are_not_year_ends(label):
    assert periods.valuation_of(label) % 12
