"""The map as a file: written, read back, validated and hashed."""

from datetime import date

import openpyxl
import pytest

from reports.map import save_map
from schemas.map import BlockRow, ColumnRow, Map
from tailmark.running.graph import source_versions
from warehouse.errors import TailmarkError
from warehouse.fingerprint import file_hashes
from warehouse.reading import read_inputs
from warehouse.reading.given import GivenFiles
from warehouse.reading.map.loading import load_map
from warehouse.reading.map.updating import updated_map

ANSWERS = Map(
    [
        BlockRow(
            file="inputs/schedule_p/é.xlsx",
            sheet="2024",
            range="B3:G8",
            title='=HYPERLINK("x"), 1',
            latest_total=-1234.5,
            use="yes",
            company_code="007",
            first_year=2019,
            valuation_date=date(2024, 9, 30),
            **{"My note": "asked Ann"},
        )
    ],
    [ColumnRow(file="inputs/claim_sizes/a.csv", header="-Paid", examples="1, 2", read_as="ignore")],
)


def loaded(inputs):
    problems = []
    found = load_map(inputs, problems)
    assert not problems
    return found


def test_answers_survive_both_formats_and_a_change_of_format(make_project):
    project = make_project()
    for as_csv, names in ((True, ["map_blocks.csv", "map_columns.csv"]), (False, ["map.xlsx"])):
        save_map(project, ANSWERS, as_csv=as_csv)
        assert loaded(project) == ANSWERS
        assert list(file_hashes(project)) == names
    [kept] = project.earlier_maps.glob("*map_blocks.csv")
    assert "\"'=HYPERLINK" in kept.read_text(encoding="utf-8")


def test_the_workbook_has_drop_down_lists_and_keeps_the_users_sheet(make_project):
    project = make_project()
    [path] = save_map(project, Map(), as_csv=False)
    book = openpyxl.load_workbook(path)
    book.create_sheet("Mine")["A1"] = "=1+1"
    book.save(path)
    save_map(project, ANSWERS, as_csv=False, read_as=["amount", "ignore"])
    book = openpyxl.load_workbook(path)
    assert book["Mine"]["A1"].value == "=1+1"
    assert (book["blocks"]["D2"].value, book["blocks"]["D2"].data_type) == (ANSWERS.blocks[0].title, "s")
    assert '"yes,no"' in [rule.formula1 for rule in book["blocks"].data_validations.dataValidation]
    written = path.stat().st_mtime_ns
    save_map(project, ANSWERS, as_csv=False)
    assert path.stat().st_mtime_ns == written


def test_a_map_that_excel_saved_in_another_locale_is_read(make_project):
    project = make_project()
    text = "File;range;use;cumulative;valuation_date;line\r\na.csv;$b$2:g7;Yes;FALSE;30.09.2024;Sécurité\r\n"
    (project.root / "map_blocks.csv").write_bytes(text.encode("cp1252"))
    [row] = loaded(project).blocks
    assert (row.range, row.use, row.cumulative, row.line) == ("B2:G7", "yes", "no", "Sécurité")
    assert row.valuation_date == date(2024, 9, 30)


def test_an_invalid_map_stops_the_reading_and_is_not_written_over(make_project):
    project = make_project()
    (project.root / "map_blocks.csv").write_text("file,range,measure\na.csv,B2:G7,payd\na.csv,B2,\n", encoding="utf-8")
    first, second = read_inputs(project, project.load_settings(), 2024, kinds=[]).problems
    assert str(first).startswith("map_blocks.csv, cell C2, column measure: 'payd' is not one of paid, reported")
    assert second.cell == "B3"
    with pytest.raises(TailmarkError, match="left as it is"):
        updated_map(project, project.load_settings(), [])


def test_the_map_reaches_the_versions_of_the_sources_and_the_files_that_analyze_reads(make_project, tmp_path):
    project = make_project()
    settings = project.load_settings()
    before = source_versions(project, settings, file_hashes(project))
    save_map(project, ANSWERS, as_csv=True)
    after = source_versions(project, settings, file_hashes(project))
    assert {source for source in after if after[source] != before[source]} == {s for s in after if s[0] == "files"}
    assert loaded(GivenFiles({}, project, tmp_path).paths) == ANSWERS
