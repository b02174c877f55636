"""Writing a selections workbook again loses nothing, and a workbook that would not be read is pointed out."""

import io
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.chart import BarChart
from openpyxl.comments import Comment
from PIL import Image

from pipeline.selecting import write_workbook
from reports.selections.package import Package
from schemas.results.estimates import ReserveEstimates, SelectedEstimates, SelectionsInForce
from tests.estimates.helpers import FEW_DRAWS, WC, selections, triangles
from tests.estimates.workbooks import Editing, assert_equal, by_ironcalc, needs_soffice, results
from tests.running import invoke
from warehouse.errors import TailmarkError
from warehouse.project import Project
from warehouse.reading import read_inputs
from warehouse.reading.selections.loading import Formula, load
from warehouse.reading.selections.locating import unread_workbooks
from warehouse.reading.selections.manifest import CONFIRM, SHEET
from warehouse.reading.selections.workbook import parse
from warehouse.signatures import Signature

LINE = "Workers compensation"
CELLS = triangles().query("accident_year > 2002")


@pytest.fixture(scope="module")
def blank(make_project):
    project = make_project({"schedule_p/a.csv": CELLS}, FEW_DRAWS)
    path, _ = write_workbook(project)
    assert path == project.reports / "selections_a-559aead082_2007.xlsx"
    assert not project.database.exists()
    return path.read_bytes()


@pytest.fixture
def project_with(make_project):
    def make(data, cells=CELLS, name="a.xlsx"):
        return make_project({"schedule_p/a.csv": cells, f"selections/{name}": data}, FEW_DRAWS)

    return make


def _case(name, tmp_path):
    return Project(
        shutil.copytree(Path(__file__).parent / "data" / name, tmp_path / name, copy_function=shutil.copyfile)
    )


def _read(project):
    return read_inputs(project, project.load_settings(), 2007)


def _labels(book, sheet, cell):
    """A cell's row label, and the nearest title above it."""
    page = book[sheet]
    above = (page.cell(row, page[cell].column).value for row in range(page[cell].row - 1, 0, -1))
    return str(page.cell(page[cell].row, 1).value), next(
        text for text in above if isinstance(text, str) and text[0] != "="
    )


def test_a_workbook_of_the_last_release_keeps_its_formula_and_its_own_sheet(tmp_path, compute):
    project = _case("own_workings", tmp_path)
    (path,) = project.inputs.glob("selections/*")
    before = path.read_bytes()
    assert invoke("workbook", "--project", project.root).stdout.splitlines()[-1] == str(path)
    (copy,) = project.earlier_workbooks.iterdir()
    assert copy.read_bytes() == before
    after = path.read_bytes()
    cells = load(after, saved_results=False)
    assert cells["ULAE"] == {"A1": "paid-to-paid", "B1": 0.08}
    assert cells["Summary"]["B13"] == "=ULAE!B1*(0.5*B7+C7)"
    assert [each.row for each in parse(after).filled] == [each.row for each in parse(before).filled]
    assert "Lists" not in cells
    assert_equal(after, compute(project, 2025))


def test_a_formula_of_the_last_release_follows_its_cells_to_their_new_rows(tmp_path):
    project = _case("next_year", tmp_path)
    (project.inputs / "schedule_p" / "lakeshore_2026.xlsx").unlink()
    before = next(project.inputs.glob("selections/*")).read_bytes()
    path, notes = write_workbook(project, year=2025)
    editing, name = Editing(path.read_bytes()), "Other liability"
    (cell,) = editing.cells(name, "ultimate", accident_year=2022)
    reported, factor = re.fullmatch(r"=\((I\d+)-5000\)\*(K\d+)\+5000", cell.value).groups()
    assert reported != "I97"
    assert _labels(editing.book, name, reported) == ("2022", "Reported")
    assert _labels(editing.book, name, factor) == ("2022", "Factor to ultimate")
    # The settings have left out link ratios since it was written, so the factor is lower.
    shown = results(path.read_bytes())[name]
    assert shown[cell.coordinate] == pytest.approx((shown[reported] - 5000) * shown[factor] + 5000)
    (note,) = notes[1:]
    assert note.endswith(f"your formula now gives {shown[cell.coordinate]:,.2f}, and gave 28,570.94.")
    now, then = (
        [each.row for each in parse(data).filled if each.column != "ultimate"] for data in (path.read_bytes(), before)
    )
    assert now == then


def _with_own_sheet(data, total):
    """The workbook inside one that has a sheet with a chart, a picture, a table, a comment and a name."""
    own, picture = io.BytesIO(), io.BytesIO()
    Image.new("RGB", (8, 8), "red").save(picture, "png")
    with xlsxwriter.Workbook(own, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Actuary's own")
        sheet.write("A1", "Mine", book.add_format({"bold": True, "bg_color": "#FF0000"}))
        sheet.write_formula("A2", f"='{LINE}'!{total}*0.1", None, "")
        sheet.write_formula("A3", f"=\"'{LINE}'!{total}\"", None, "text")
        sheet.write_comment("A1", "A remark")
        sheet.add_table("D1:E3")
        sheet.insert_image("G1", "red.png", {"image_data": picture})
        chart = book.add_chart({"type": "line"})
        book.add_worksheet(LINE)
        chart.add_series({"values": f"='{LINE}'!{total}"})
        sheet.insert_chart("A8", chart)
        book.define_name("Total", f"='{LINE}'!{total}")
    package = Package(own.getvalue())
    package.replace_sheets([LINE], Package(data))
    return package


def _selected_total(data):
    rows = list(openpyxl.load_workbook(io.BytesIO(data))[LINE].values)
    return f"$H${max(number for number, row in enumerate(rows, 1) if row[0] == 'Total')}"


def test_own_sheets_stay_whole_and_follow_the_cells_when_a_year_is_added(blank, project_with):
    before = _with_own_sheet(blank, _selected_total(blank))
    project = project_with(before.saved(), triangles().query("accident_year > 2001"))
    assert _read(project).problems
    path, notes = write_workbook(project)
    assert not _read(project).problems
    assert len(notes) == 1
    data = path.read_bytes()
    total, after = _selected_total(data), Package(data)
    assert total != _selected_total(blank)
    own = before.reachable(before.sheets()["Actuary's own"])
    changed = {part for part in own if after.parts[part] != before.parts[part]}
    assert (len(own), changed) == (7, {"xl/worksheets/sheet1.xml", "xl/charts/chart1.xml"})
    assert f"'{LINE}'!{total}<".encode() in after.parts["xl/charts/chart1.xml"]
    book = openpyxl.load_workbook(path)
    sheet = book["Actuary's own"]
    assert book.defined_names["Total"].value == f"'{LINE}'!{total}"
    assert sheet["A2"].value == f"='{LINE}'!{total}*0.1"
    assert _selected_total(blank) in sheet["A3"].value
    assert (sheet["A1"].font.b, sheet["A1"].fill.fgColor.rgb) == (True, "FFFF0000")
    assert results(data)["Actuary's own"]["A2"] == pytest.approx(results(data)[LINE]["B2"] * 0.1)
    assert book[LINE]["A1"].font.sz == 14
    assert sum(page.sheet_view.tabSelected or 0 for page in book) == 1
    assert len(Package(write_workbook(project)[0].read_bytes()).parts) == len(after.parts)
    assert len(zipfile.ZipFile(path).namelist()) == len(set(zipfile.ZipFile(path).namelist()))


def test_entries_workings_and_comments_are_kept_and_the_rest_is_named(blank, project_with, compute):
    editing = Editing(blank)
    page = editing.book[LINE]
    page["N5"], page["N6"] = 1_000, "=N5*2"
    entry = editing.fill(LINE, "unpaid", "=N6+500", accident_year=2006)
    entry.comment = Comment("From claims", "A")
    editing.fill(LINE, "excluded", "x", losses="paid", accident_year=2005, development_age=1)
    gone = editing.fill(LINE, "ultimate", 21_000, accident_year=2003)
    editing.fill(LINE, "note", f"={gone.coordinate}", accident_year=2004)
    page["B2"] = 7
    page.add_chart(BarChart(), "P1")
    project = project_with(editing.saved(), triangles().query("accident_year > 2003"))
    path, notes = write_workbook(project)
    said = "\n".join(notes)
    assert re.search(rf"cell {gone.coordinate}: '21000' is left out.*accident year 2003", said)
    assert "cell B2 is not one to fill in, so '7' is left out" in said
    assert f"refers to {gone.coordinate}, which is no longer there" in said
    assert "1 chart, picture or table of yours could not be kept" in said
    again = Editing(path.read_bytes())
    (entry,) = again.cells(LINE, "unpaid", accident_year=2006)
    assert entry.comment.text == "From claims"
    assert results(path.read_bytes())[LINE][entry.coordinate] == 2_500
    assert again.fill(LINE, "note", None, accident_year=2004)
    path.write_bytes(again.saved())
    write_workbook(project)
    tables = compute(project, 2007)
    assert_equal(path.read_bytes(), tables)
    assert tables.read(SelectedEstimates).set_index("accident_year").loc[2006, "unpaid"] == 2_500


def _with_results(editing, folder):
    """As a spreadsheet program would save it, with the result of each formula."""
    package, found = Package(data := editing.saved()), results(by_ironcalc(data, folder))
    for name, cells in load(data, saved_results=False).items():
        formulas = [cell for cell, content in cells.items() if isinstance(content, Formula)]
        package.write_formulas(name, {}, {cell: found[name][cell] for cell in formulas})
    return package.saved()


def test_a_formula_whose_figures_changed_is_worked_out_again_or_must_be_saved(blank, project_with, tmp_path):
    editing, paid = Editing(blank), CELLS["cumulative_paid"].iloc[0]
    first = next(iter(editing.sheets[LINE].data))
    plain = editing.fill(LINE, "unpaid", f"={first}/2", accident_year=2006).coordinate
    rare = editing.fill(LINE, "unpaid", f"=SQRT({first})", accident_year=2005).coordinate
    cells = CELLS.assign(cumulative_paid=CELLS["cumulative_paid"].mask(CELLS.index == CELLS.index[0], 3_600))
    data = _with_results(editing, tmp_path)

    path, _ = write_workbook(project_with(data))
    assert results(path.read_bytes())[LINE][rare] == pytest.approx(paid**0.5)

    path, notes = write_workbook(project := project_with(data, cells))
    assert results(path.read_bytes())[LINE][plain] == 1_800
    assert f"cell {plain}: your formula now gives 1,800" in " ".join(notes)
    assert f"cell {rare}: your formula is kept, but its result may have changed" in " ".join(notes)
    assert ["no saved result" in problem.message for problem in _read(project).problems] == [True]


def test_leaving_out_a_ratio_is_the_settings_judgment_and_dates_the_tail(blank, project_with, make_project, compute):
    editing = Editing(blank)
    for year, age in ((2004, 2), (2003, 4)):
        editing.fill(LINE, "excluded", "x", losses="paid", accident_year=year, development_age=age)
    project = project_with(editing.saved())
    assert "default paid factors were fitted with other" in invoke("preview", "--project", project.root).output.replace(
        "\n  ", " "
    )
    assert "need fitting again" in str(results(by_ironcalc(editing.saved(), project.root))[LINE].values())
    data = write_workbook(project)[0].read_bytes()
    assert not [finding for finding in _read(project).findings if finding.code == "workbook_out_of_date"]
    assert "need fitting again" not in str(results(data)[LINE].values())
    judgment = f"""[[judgments]]\ncompany_code = "A"\nline = "{WC}"\nexclude_ratios = [
        {{ accident_year = 2004, development_age = 2 }}, {{ accident_year = 2003, development_age = 4 }}]"""
    assert_equal(data, compute(make_project({"schedule_p/a.csv": CELLS}, f"{FEW_DRAWS}\n{judgment}"), 2007))
    assert_equal(data, compute(project, 2007))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda book: book[LINE].insert_rows(20), "seem to have moved"),
        (lambda book: setattr(book[LINE], "title", "WC"), "renamed WC"),
        (lambda book: book.remove(book[SHEET]), "without its hidden sheet"),
    ],
)
def test_a_workbook_whose_entries_cannot_be_found_is_left_alone(blank, make_project, damage, cause):
    editing, project = Editing(blank), make_project({"schedule_p/a.csv": CELLS}, FEW_DRAWS)
    damage(editing.book)
    project.reports.mkdir()
    (path := project.reports / "selections_a-559aead082_2007.xlsx").write_bytes(data := editing.saved())
    with pytest.raises(TailmarkError, match=cause):
        write_workbook(project)
    assert path.read_bytes() == data


def test_a_signed_years_workbook_is_left_alone(blank, project_with):
    project = project_with(blank)
    Signature(2007, "2008-02-01T09:00:00.000000", "1", "signed", "the actuary").save(project)
    with pytest.raises(TailmarkError, match="2007 was signed"):
        write_workbook(project)


@needs_soffice
@pytest.mark.parametrize("form", ["xls", "ods"])
def test_one_saved_in_another_format_is_to_be_saved_as_xlsx(blank, project_with, tmp_path, form):
    (tmp_path / "a.xlsx").write_bytes(blank)
    command = ["soffice", f"-env:UserInstallation={(tmp_path.parent / 'profile').as_uri()}", "--headless"]
    subprocess.run([*command, "--convert-to", form, "--outdir", tmp_path, tmp_path / "a.xlsx"], check=True, timeout=240)
    (problem,) = _read(project_with(tmp_path / f"a.{form}", name=f"a.{form}")).problems
    assert "save it as an Excel workbook (.xlsx)" in problem.message


def test_a_filled_workbook_in_reports_is_kept_and_pointed_out_until_it_is_read(blank, make_project):
    project = make_project({"schedule_p/a.csv": CELLS}, FEW_DRAWS)
    project.reports.mkdir()
    (path := project.reports / "selections_a-559aead082_2007.xlsx").write_bytes(blank)
    assert not unread_workbooks(project, 2007)
    editing = Editing(blank)
    editing.fill(LINE, "unpaid", 12_345, accident_year=2007)
    path.write_bytes(editing.saved())
    assert write_workbook(project)[0] == path
    assert [each.row["unpaid"] for each in parse(path.read_bytes()).filled] == [12_345]
    for command in ("check", "preview"):
        assert "has entries, but is not read here" in invoke(command, "--project", project.root).output
    (project.inputs / "selections").mkdir()
    (read := project.inputs / "selections" / "a.xlsx").write_bytes(blank)
    os.utime(read, (1e9, 1e9))
    assert "in place of a.xlsx" in unread_workbooks(project, 2007)[0].message
    shutil.copy(path, read)
    os.utime(read, (1e9, 1e9))
    assert not unread_workbooks(project, 2007)


def test_next_years_workbook_shows_carried_choices_until_they_are_confirmed_or_changed(make_project, compute):
    last = selections(
        {"method": "reported_development", "note": "Steady case reserves"},
        {"accident_year": 2006, "method": "paid_cape_cod"},
        {"accident_year": 2005, "expected_loss_ratio": 0.61},
        {"accident_year": 2004, "unpaid": 4_000},
        year=2006,
    )
    factors = selections({"losses": "paid", "factor": 1.25}, year=2006)
    files = {"schedule_p/a.csv": CELLS, "selections/last.csv": last, "factor_selections/last.csv": factors}
    project = make_project(files, FEW_DRAWS)
    path, _ = write_workbook(project)
    assert_equal(data := path.read_bytes(), compute(project, 2007))
    assert not unread_workbooks(project, 2007)
    editing = Editing(data)
    assert editing.cells(LINE, "method", accident_year=2007)[0].value == "Paid Cape Cod"
    assert re.search("Unpaid amount.*'2004', 4000.*Due: E", str(list(results(data)["Summary"].values())))

    def statuses():
        (project.inputs / "selections" / "now.xlsx").write_bytes(editing.saved())
        rows = compute(project, 2007).read(SelectionsInForce).query("in_force")
        return sorted(zip(rows["choice"], rows["status"], strict=True))

    assert statuses() == [(choice, "carried") for choice in ("expected_loss_ratio", "method", "method", "tail")]
    editing.fill(LINE, "factor", 1.2, losses="paid", development_age=None)
    editing.fill(LINE, "method", None, accident_year=2007)
    changed = [("expected_loss_ratio", "carried"), ("method", "carried"), ("tail", "changed")]
    assert statuses() == changed
    editing = Editing(write_workbook(project)[0].read_bytes())
    assert statuses() == changed
    editing.fill(LINE, CONFIRM, "Yes")
    assert statuses() == [("expected_loss_ratio", "confirmed"), ("method", "confirmed"), ("tail", "changed")]
    assert_equal(write_workbook(project)[0].read_bytes(), compute(project, 2007))


def test_gross_follows_the_net_sheets_methods(make_project, compute, tmp_path):
    gross = CELLS.assign(reinsurance="gross", cumulative_paid=CELLS["cumulative_paid"] * 1.02)
    settings = f"{FEW_DRAWS}\n[estimates]\ngross_follows_net = true"
    project = make_project({"schedule_p/a.csv": CELLS, "schedule_p/gross.csv": gross}, settings)
    editing = Editing(write_workbook(project)[0].read_bytes())
    editing.fill(LINE, "method", "Paid Benktander", accident_year=None)
    editing.fill(LINE, "weight", 1, accident_year=2007, method="expected_losses")
    editing.fill(f"{LINE} gross", "method", "Reported development", accident_year=2006)
    (project.inputs / "selections").mkdir()
    (project.inputs / "selections" / "a.xlsx").write_bytes(editing.saved())
    tables = compute(project, 2007, ReserveEstimates)
    assert_equal(by_ironcalc(editing.saved(), tmp_path), tables)
    assert "default" not in set(tables.read(SelectedEstimates)["selection"])
