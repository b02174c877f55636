"""A report stays only while the warehouse holds its figures, and nobody's edits are lost with it."""

from pathlib import Path

import pytest

from reports.register import Register, Subject
from tests.operation.small_refresh import refresh
from tests.running import stored_project
from warehouse.publishing.keeping import last_results, restore, unpublish

REPORTS = ["company_a_2002.xlsx", "overview_2001.html", "overview_2002.html"]


@pytest.fixture
def reported(project):
    """Stand-ins for three reports, registered as Tailmark's, beside two files of the user's own."""
    project.reports.mkdir()
    register = Register(project)
    for name in (*REPORTS, "company_notes_2002.xlsx", "selections_a_2002.xlsx"):
        (project.reports / name).write_bytes(name.encode())
        if name in REPORTS:
            register.add(
                project.reports / name, int(name[-9:-5]), Subject("company", "a") if "company" in name else Subject()
            )
    return project


def left(project):
    """The reports that remain once the outdated ones are withdrawn, and what the user is told."""
    register = Register(project)
    register.withdraw_outdated()
    return sorted(path.name for path in project.reports.glob("*.*") if path.name in REPORTS), register.notices


def test_a_years_reports_go_with_its_refresh_and_are_wanted_again(reported):
    assert left(reported) == (REPORTS, [])
    refresh(reported, 2002, 1.3)
    assert left(reported) == (["overview_2001.html"], [])
    assert Register(reported).withdrawn() == {(2002, Subject()), (2002, Subject("company", "a"))}
    assert {"company_notes_2002.xlsx", "selections_a_2002.xlsx"} <= {path.name for path in reported.reports.iterdir()}


@pytest.mark.parametrize(
    "change",
    [
        lambda project: unpublish(project, 2001, "test"),
        lambda project: restore(project, last_results(project, 2001), "test"),
    ],
)
def test_a_later_years_reports_go_too_as_they_quote_the_years_before(reported, change):
    change(reported)
    assert left(reported) == ([], [])


def test_an_edited_report_is_moved_aside_and_one_that_is_open_is_named(reported, monkeypatch):
    (reported.reports / "overview_2002.html").write_bytes(b"my notes")
    refresh(reported, 2002, 1.3)

    def in_use(path, missing_ok=False):
        if path.suffix == ".xlsx":
            raise PermissionError
        unlink(path, missing_ok)

    unlink = Path.unlink
    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", in_use)
        names, (held, edited) = left(reported)
    assert names == ["company_a_2002.xlsx", "overview_2001.html"]
    assert held.startswith("reports/company_a_2002.xlsx is out of date, and cannot be removed")
    assert "was edited" in edited
    assert [path.read_bytes() for path in reported.reports.glob("superseded/overview_2002_*.html")] == [b"my notes"]
    assert left(reported) == (["overview_2001.html"], [])


def test_an_earlier_releases_reports_stay_while_true_and_are_never_deleted(tmp_path):
    project = stored_project("0.2", tmp_path)
    stored = sorted(path.read_bytes() for path in project.reports.iterdir())
    Register(project).withdraw_outdated()
    assert len(list(project.reports.glob("*.*"))) == len(stored) == 4
    unpublish(project, 2025, "test")
    Register(project).withdraw_outdated()
    assert list(project.reports.glob("*.*")) == []
    assert sorted(path.read_bytes() for path in project.reports.glob("superseded/*")) == stored
