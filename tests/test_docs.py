"""The docs' queries, commands, code and settings all run and give the figures printed; generated pages are current."""

import re
import shlex
import shutil
import tomllib
from datetime import date
from pathlib import Path

import pytest
from click.testing import CliRunner

from docs.generate import pages
from pipeline.cli import cli
from schemas.settings import Settings
from schemas.settings.reference import blocks, commented_toml
from tests.printed import queries, unmatched
from tests.running import results, rows
from warehouse.project import Project

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fenced(language):
    return [
        pytest.param(code, id=f"{page.name}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
        )
    ]


@pytest.mark.parametrize(
    ("query", "printed"),
    [
        pytest.param(*found, id=f"{page.name}-{number}")
        for page in PAGES
        for number, found in enumerate(queries(page.read_text(encoding="utf-8")))
    ],
)
def test_queries_give_the_figures_printed_after_them(example, query, printed):
    found = rows(example, query)
    assert found or "audit." in query
    assert unmatched(printed, found) == [], found[:12]


@pytest.mark.parametrize(
    ("printed", "faults"),
    [
        ("| `a` | 1,235 | 12.5% |\n| `b` | −2.0 | 0.50 |", 0),
        ("| `a` | 1,234 | 12.5% |", 1),
        ("| `a` | 1,235 | 12.6% |", 1),
        ("| `a` | 12.5% | 1,235 |", 1),
        ("| `b` | 1,235 | 12.5% |", 1),
        ("| `b` | 2.0 |", 1),
        ("| `b` | 0.5 |\n| `b` | 0.5 |", 1),
        ("At 2007 it is $1,235, or 12.5%.", 0),
        ("It is 1,236, or 12.4%.", 2),
    ],
)
def test_a_misprinted_figure_is_found(printed, faults):
    header = "| line | amount | share |\n| --- | --- | --- |\n" * printed.startswith("|")
    [(_, after)] = queries(f"```sql\nSELECT 1\n```\n\n{header}{printed}\n\nIt is not 9.9.\n")
    assert len(unmatched(after, [("a", 1234.6, 0.12501), ("b", -2, 0.5)])) == faults


@pytest.mark.parametrize("code", fenced("python"))
def test_python(example, code, monkeypatch):
    monkeypatch.chdir(example.root)
    exec(code, {})


@pytest.mark.parametrize("text", fenced("toml"))
def test_settings(text):
    assert Settings.model_validate(tomllib.loads(text)).model_fields_set


def test_commands(example, tmp_path, monkeypatch):
    """Each distinct command runs once, beside a copy of the example named demo. `ui` has a test of its own."""
    text = "".join(block.values[0] for block in fenced("sh")).replace("\\\n", " ")
    lines = re.findall(r'^(?:\.venv/bin/)?tailmark ((?:[^"\n]|"[^"]*")*)', text, re.M)
    shutil.copytree(example.root, tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TAILMARK_PROJECT", "demo")
    commands = dict.fromkeys(tuple(shlex.split(line, comments=True)) for line in lines)
    assert len(commands) > 5
    for arguments in commands:
        if arguments[0] == "ui":
            cli.commands["ui"].make_context("ui", list(arguments[1:]))
        else:
            result = CliRunner().invoke(cli, arguments, catch_exceptions=False)
            assert result.exit_code == 0, (arguments, result.output)
    # The README's new project had no files: its tables exist, empty, for last year.
    fresh, last_year = Project(tmp_path / "reserves"), date.today().year - 1
    assert rows(fresh, "SELECT statement_year, status FROM audit.refreshes") == [(last_year, "published")]
    assert not any(results(fresh, last_year).values())


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose, re.M)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_no_merge_is_left_half_done(page):
    text = page.read_text(encoding="utf-8")
    assert not re.search(r"^(<{7}|>{7}) ", text, re.M)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), (file, anchor)


def test_generated_pages_are_current():
    assert [path.name for path, text in pages().items() if path.read_text(encoding="utf-8") != text] == [], (
        "run `make docs`"
    )


def test_the_settings_template_sets_nothing_and_shows_the_true_defaults():
    assert tomllib.loads(commented_toml()) == {}
    entries = [entry for block in blocks() for entry in block.entries]
    assert [entry.name for entry in entries if not (entry.description and entry.value)] == []
    repeated = tuple(f"[{block.header.strip('[]')}." for block in blocks() if block.header.startswith("[["))
    defaults = "\n".join(
        "\n".join([block.header, *(f"{entry.name} = {entry.value}" for entry in block.entries if entry.is_default)])
        for block in blocks()
        if not block.header.startswith(("[[", *repeated)) and not any(entry.required for entry in block.entries)
    )
    # The [collision] section is the one whose mere presence has a meaning.
    assert Settings.model_validate(tomllib.loads(defaults)).model_dump() == Settings(collision={}).model_dump()
