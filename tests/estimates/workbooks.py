"""Writing, filling in and recalculating selections workbooks."""

import io
import re
import shutil
import subprocess

import ironcalc
import numpy as np
import openpyxl
import pandas as pd
import pytest

from pipeline.selecting import write_workbook
from reports.selections.package import Package
from schemas.results.estimates import EstimateRanges, ReserveEstimates
from tests.estimates.helpers import AUTO, WC, triangles
from warehouse.reading.selections.loading import load
from warehouse.reading.selections.manifest import LISTS, SHEET, Manifest

needs_soffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")


def written(project, year=2007):
    return write_workbook(project, year=year)[0].read_bytes()


def by_ironcalc(data, folder):
    """The workbook as a second engine recalculates it. It is given no saved result."""
    package = Package(data)
    for part in package.sheets().values():
        # IronCalc would take an empty cell that openpyxl calls a number for 0.
        package.edit(part, lambda xml: re.sub(r'(?<=</f>)<v>[^<]*</v>| t="n"', "", xml))
    (path := folder / "ironcalc.xlsx").write_bytes(package.saved())
    model = ironcalc.load_from_xlsx(str(path), "en", "UTC")
    model.evaluate()
    return model.to_xlsx()


def results(data):
    return load(data, saved_results=True)


def short():
    return triangles(WC, AUTO, "other_liability", "products_liability").query("accident_year > 2003")


def _sheets(book):
    return Manifest.model_validate_json("".join(row[0][1:-1] for row in book[SHEET].values)).sheets


class Editing:
    """A workbook, with its cells to fill in found by their meaning."""

    def __init__(self, data):
        self.book = openpyxl.load_workbook(io.BytesIO(data))
        self.sheets = _sheets(self.book)

    def cells(self, name, column, **keys):
        wanted = {"column": column, **keys}.items()
        return [
            self.book[name][cell] for cell, meaning in self.sheets[name].inputs.items() if wanted <= meaning.items()
        ]

    def fill(self, name, column, value, **keys):
        (cell,) = self.cells(name, column, **keys)
        cell.value = value
        return cell

    def saved(self):
        data = io.BytesIO()
        self.book.save(data)
        return data.getvalue()


def recalculated(folder, **workbooks):
    """As LibreOffice saves them. It works out only the formulas that have no result, as after `Editing`."""
    for name, data in workbooks.items():
        (folder / f"{name}.xlsx").write_bytes(data)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=240)
    return [(folder / "out" / f"{name}.xlsx").read_bytes() for name in workbooks]


def table_under(rows, heading):
    """The figures under a heading, by their row's label and their column's title."""
    start = next(i for i, row in enumerate(rows) if row[0] == heading)
    start = next(i for i in range(start, len(rows)) if rows[i][1] is not None)
    end = next((i for i in range(start + 1, len(rows)) if rows[i][0] is None), len(rows))
    table = pd.DataFrame([row[1:] for row in rows[start + 1 : end]], [str(row[0]) for row in rows[start + 1 : end]])
    return table.set_axis(rows[start][1:], axis=1).apply(pd.to_numeric, errors="coerce")


def assert_equal(data, store):
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    estimates, ranges = store.read(ReserveEstimates), store.read(EstimateRanges).set_index(["line", "reinsurance"])
    for name, sheet in _sheets(book).items():
        rows, line, basis = list(book[name].values), sheet.line, sheet.reinsurance
        assert not [value for row in rows for value in row if str(value).startswith(("#", "Err:"))]
        if line is None:
            for basis in ranges.index.unique("reinsurance"):
                table = table_under(rows, f"{basis.capitalize()} of reinsurance").filter(regex="^All lines", axis=0)
                wanted = ranges.loc[("all_lines", basis), ["point_estimate", "carried_reserve"]]
                np.testing.assert_allclose(
                    table[["Selected unpaid", "Carried"]].iloc[0], wanted.astype(float), rtol=1e-9
                )
            continue
        own = estimates[(estimates["line"] == line) & (estimates["reinsurance"] == basis)]
        own = own.pivot(index="accident_year", columns="method", values="ultimate").rename(index=str)
        shown = table_under(rows, "Ultimate losses by method").loc[own.index]
        shown["selected"] = table_under(rows, "Selected ultimate losses")["Selected ultimate"]
        for method in own:
            found = shown[LISTS["method"].get(method, method)]
            np.testing.assert_allclose(found, own[method], rtol=1e-9, atol=1e-9, err_msg=f"{name}: {method}")
        np.testing.assert_allclose(rows[1][1] or np.nan, ranges.loc[(line, basis), "point_estimate"], rtol=1e-9)
