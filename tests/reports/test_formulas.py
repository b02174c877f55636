"""A report's derived cells are formulas in its workbook. The figures are invented."""

import pytest

from reports import workbook
from reports.model import COUNT, PERCENT, Cell, Column, Report, Section, facts, table
from tests.reports.helpers import cells, checked_formulas


def saved(folder, *sections):
    workbook.save(Report("Title", "Subtitle", "Source", sections, "$000", False), folder / "report.xlsx")
    return folder / "report.xlsx"


def test_formulas_name_their_row_their_column_and_a_later_sheet(tmp_path):
    whole = Cell(40.0)
    rows = [{"paid": paid, "share": share, "whole": whole} for paid, share in ((10, 0.25), (None, None), (30, 0.75))]
    columns = [Column("Paid", "paid", COUNT), Column("Share", "share", PERCENT, formula="{paid}/{whole}")]
    losses = table("Losses", [*rows, rows[0] | {"paid": 40, "share": 1.0}], columns, totalled=1, summed=["paid"])
    assumed = facts("Assumed", {"whole": whole}, [Column("All losses", "whole", COUNT)])
    path = saved(tmp_path, Section("Losses", losses), Section("Owner's", assumed))
    assert checked_formulas(path) == [
        "=A6/'2 Owner''s'!B6",
        "=A8/'2 Owner''s'!B6",
        "=SUM(A6:A8)",
        "=A9/'2 Owner''s'!B6",
    ]


def test_a_formula_that_does_not_give_its_stored_value_is_caught(tmp_path):
    columns = [Column("Paid", "paid", COUNT), Column("Twice", "twice", COUNT, formula="2*{paid}")]
    with pytest.raises(AssertionError):
        checked_formulas(saved(tmp_path, Section("Losses", table("Losses", [{"paid": 1, "twice": 3}], columns))))


def test_text_that_looks_like_markup_stays_text(tmp_path):
    path = saved(tmp_path, Section("Names", ["<r><t>a</t></r>", "_x0041_"]))
    assert [cell.value.strip() for cell in cells(path)][-2:] == ["<r><t>a</t></r>", "_x0041_"]
