"""Blocks chosen by title or range, skipped rows, and triangles of loss ratios."""

import pytest

from tests.reading.helpers import NAMED, PAID, WIDE, by_cell, cells, findings, problems, rule, table, workbook
from tests.reading.test_workbooks import COMPANY, MONTHS, beside, rows

TWICE = {cell: 2 * paid for cell, paid in PAID.items()}


def book(read, content, *entries):
    return read({"schedule_p/a.xlsx": workbook({"S": content})}, "".join(entries))


@pytest.mark.parametrize(
    "content",
    [
        [["In dollars"], ["Exhibit A"], *rows(MONTHS * 1000), [], ["Exhibit B"], *rows(MONTHS * 2000)],
        [["In dollars"], ["Exhibit A", *[None] * 11, "Exhibit B"], *beside(rows(MONTHS * 1000), rows(MONTHS * 2000))],
        [
            ["In dollars"],
            ["Exhibit A", *[None] * 10, "Exhibit B"],
            *beside(rows(MONTHS * 1000), rows(MONTHS * 2000), ()),
        ],
    ],
    ids=["stacked", "side by side", "touching"],
)
def test_a_block_has_settings_of_its_own(read, content):
    inputs = book(read, content, rule(NAMED, 'measure = "paid"'), rule('block = "Exhibit B"', 'measure = "reported"'))
    assert (cells(inputs), cells(inputs, "reported")) == (PAID, TWICE)


def test_a_range_is_read_alone_under_the_titles_above_it(read):
    content = [
        ["Workings", "x", 1, 2, 3],
        [None, "Reported ($ millions)"],
        *([None, *row] for row in rows(MONTHS / 500)),
    ]
    inputs = book(read, [*content, ["Check", 1994, "#REF!"]], rule(NAMED, 'range = "B3:L13"'))
    assert cells(inputs, "reported") == pytest.approx(TWICE)


def test_blocks_of_other_kinds_and_skipped_blocks(read):
    content = [["Workers Comp at 12/31/2003"], *rows(MONTHS), ["Last year's"], *rows(MONTHS * 2)]
    content += [["Booked"], ["Line", "Carried"], ["WC", 200_000]]
    entries = rule('block = "Last*"', "skip = true"), rule('block = "Booked"', 'read_as = ["carried_reserves"]')
    inputs = book(read, content, rule(COMPANY), *entries)
    assert by_cell(table(inputs, "schedule_p")) == PAID
    assert table(inputs, "carried_reserves").iloc[0, 1:4].tolist() == ["workers_compensation", 2003, 200_000]


def test_a_block_that_is_not_there_is_a_problem(read):
    assert "no table is there" in problems(book(read, rows(MONTHS), rule(NAMED), rule('block = "Paid"', "skip = true")))


def test_rows_to_skip(read):
    content = [*rows(MONTHS), ["Budget", 7], ["Plan 2004", 8]]
    assert "skip_rows" in problems(book(read, content, rule(NAMED)))
    assert cells(book(read, content, rule(NAMED, 'skip_rows = [12, "plan*"]'))) == PAID


RATIOS = (WIDE / 2_000).map("{}%".format, na_action="ignore")


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("Paid loss ratios\n" + RATIOS.assign(Premium=200_000).to_csv(), []),
        ("Paid as % of premium\n" + (WIDE / 2_000).assign(**{"Written premium ($m)": 200}).to_csv(),
         ['units = "millions"']),
        ("Paid\n" + (WIDE / 200_000).assign(Premium=200_000).to_csv(), ["loss_ratios = true"]),
    ],
    ids=["percent signs", "percent in the title", "setting"],
)  # fmt: skip
def test_loss_ratios_beside_premium_are_amounts(read, content, settings):
    assert cells(read({"schedule_p/a.csv": content}, rule(NAMED, *settings))) == pytest.approx(PAID)


def test_loss_ratios_give_way_to_amounts_and_need_premium(read):
    content = "Paid\n" + (WIDE * 2).to_csv() + "Paid loss ratios\n" + RATIOS.assign(Premium=200_000).to_csv()
    inputs = read({"schedule_p/a.csv": content}, rule(NAMED))
    assert (cells(inputs), "the line has amounts" in findings(inputs)) == (TWICE, True)
    alone = read({"schedule_p/a.csv": "Paid loss ratios\n" + RATIOS.to_csv()}, rule(NAMED))
    assert "no cell is read from this file (passed over: these loss ratios cannot be used" in problems(alone)
