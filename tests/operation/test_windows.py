"""What Windows does differently, brought about on any system: its clock, code pages and rules for open files."""

import ast
import codecs
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from pipeline.cli import main
from tests.operation.small_refresh import published, refresh
from tests.running import TAILMARK, tailmark
from warehouse.files import write_text
from warehouse.publishing.swap import drafting

ROOT = Path(__file__).parents[2]
# What Python on an American or western European Windows uses for a file or a pipe.
CODE_PAGE = os.environ | {"PYTHONIOENCODING": "cp1252"}

# Microsoft's C runtime takes no time more than twelve hours before 1970.
YEARS_ON_WINDOWS_CLOCK = """
import datetime, dagster, tailmark.running.graph

class Clock(datetime.datetime):
    @classmethod
    def fromtimestamp(cls, seconds, tz=None):
        if seconds < -12 * 3600:
            raise OSError(22, "Invalid argument")
        return super().fromtimestamp(seconds, tz)

datetime.datetime = Clock
from assets.keys import YEARS
print(*YEARS.get_partition_keys()[:2])
"""


def output(*arguments):
    """The bytes that `tailmark ... > file` writes on Windows."""
    return subprocess.run([*TAILMARK, *arguments], capture_output=True, check=True, env=CODE_PAGE).stdout


def run_in_this_process(monkeypatch, *arguments):
    """The command's exit status, or its error message."""
    monkeypatch.setattr(sys, "argv", ["tailmark", *map(str, arguments)])
    with pytest.raises(SystemExit) as ended:
        main()
    return ended.value.code


def test_the_years_can_be_listed_on_a_clock_that_begins_in_1970():
    done = subprocess.run([sys.executable, "-c", YEARS_ON_WINDOWS_CLOCK], capture_output=True, encoding="utf-8")
    assert done.stdout.split() == ["1971", "1972"], done.stderr


def test_redirected_settings_load_again(make_project):
    project = make_project()
    defaults, written = project.load_settings(), output("settings")
    project.settings_file.write_bytes(written)
    assert "σ".encode() in written
    assert project.load_settings() == defaults


def test_csv_is_utf8_with_its_line_breaks_unchanged_and_marked_only_for_excel(two_years):
    command = ["sql", "SELECT 'Łódź' || chr(10) || 'Zürich' AS city", "--project", two_years.root, "--format"]
    expected = 'city\n"Łódź\nZürich"\n'.encode()
    assert output(*command, "csv") == expected
    assert output(*command, "excel-csv") == codecs.BOM_UTF8 + expected


def test_reports_of_inputs_and_errors_keep_any_name(make_project):
    project = make_project({"loss_ratios/Łódź.csv": "state,policy_year,projected_over_actual\nA,1999,1.1\n"})
    assert "inputs/loss_ratios/Łódź.csv".encode() in output("check", "--project", project.root)
    assert "Łódź" in tailmark("check", "--project", project.root / "Łódź", ok=False, env=CODE_PAGE).stderr


def test_arguments_are_taken_as_typed(two_years, monkeypatch, capsys):
    # Click expands them only where os.name says Windows, which no other library must be led to believe.
    monkeypatch.setattr("click.core.os", type("Windows", (), vars(os) | {"name": "nt"}))
    monkeypatch.setenv("LOB", "expanded")
    assert run_in_this_process(monkeypatch, "sql", 'SELECT 1 AS "$LOB"', "--project", two_years.root) == 0
    assert capsys.readouterr().out.split()[0] == "$LOB"


def leaves_the_encoding_to_the_system(call):
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    if name == "open":
        is_method = isinstance(call.func, ast.Attribute)
        modes = call.args[0 if is_method else 1 :][:1] or [keywords.get("mode", ast.Constant("r"))]
        return isinstance(modes[0], ast.Constant) and set(str(modes[0].value)) <= set("rwaxt+")
    return (name, len(call.args)) in (("read_text", 0), ("write_text", 1)) or (
        name in ("run", "Popen", "check_output") and "text" in keywords
    )


def test_all_text_is_read_and_written_with_a_named_encoding():
    """Ruff's rule for this sees only the paths whose type it can infer, which is hardly any."""
    folders = ["assets", "pipeline", "reports", "schemas", "tailmark", "warehouse", "tests"]
    unnamed = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for folder in folders
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and leaves_the_encoding_to_the_system(node)
    ]
    assert unnamed == [], 'give these encoding="utf-8"'


@pytest.mark.skipif(os.name != "posix", reason="Windows has access lists in place of modes")
@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_the_draft_is_private_except_where_the_warehouse_would_inherit_that(project, monkeypatch, platform):
    monkeypatch.setattr("warehouse.publishing.swap.sys", type("System", (), {"platform": platform}))
    (ordinary := project.state / "ordinary").mkdir()
    with drafting(project) as draft:
        mode = draft.path.parent.stat().st_mode
    assert stat.S_IMODE(mode) == (stat.S_IMODE(ordinary.stat().st_mode) if platform == "win32" else 0o700)


@pytest.fixture
def held_for_writing(project, monkeypatch):
    """Another process has the warehouse open for writing, and so, as on Windows, this one cannot read it."""
    opened = Path.open

    def as_on_windows(path, *arguments, **options):
        if path == project.database:
            raise PermissionError(13, "Permission denied")
        return opened(path, *arguments, **options)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "open", as_on_windows)
    script = "import sys, duckdb; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, project.database], **pipes) as writer:
        writer.stdout.readline()
        yield


def test_a_warehouse_held_for_writing_gives_every_command_one_message(project, held_for_writing, monkeypatch):
    commands = [
        ["refresh"],
        ["report"],
        ["sql", "SELECT 1"],
        ["compare", "--company", "A", "--line", "total", 1, 2],
        ["workbook", "--company", "A"],
        ["restore", 2001],
        ["unpublish", 2001],
        ["prune"],
    ]
    [message] = {run_in_this_process(monkeypatch, *command, "--project", project.root) for command in commands}
    assert message.startswith(f"Error: {project.database} cannot be read.")
    assert "close that program, or connect it read-only" in message


def test_a_rename_outlasts_a_reader_who_has_the_file_for_a_moment(project, monkeypatch):
    rename, refused = Path.replace, set()

    def refuse_once(path, target):
        if target not in refused:
            refused.add(target)
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", refuse_once)
    write_text(project.root / "note.txt", "written")
    refresh(project, 2002, 1.3)
    assert {project.root / "note.txt", project.database} <= refused
    assert published(project) == {2001: 1.1, 2002: 1.3}


# A service that starts a process, and cannot stop it: on Windows, to be terminated is to be killed.
SERVICE = """
import pathlib, subprocess, sys, time
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
pathlib.Path("started").touch()
time.sleep(300)
"""
FAILING_SERVICE = "import os, time\nwhile not os.path.exists('started'): time.sleep(0.1)"
SERVE = """
import sys
from pipeline.commands import ui
ui._SECONDS_TO_FOLLOW = 0
ui._serve([([sys.executable, "-c", code], {}) for code in sys.argv[2:]], sys.argv[1], lambda: None)
"""


def test_the_ui_leaves_no_process_behind(tmp_path):
    # Each process holds the output's pipe, so one that was left would keep this waiting.
    command = [sys.executable, "-c", SERVE, tmp_path, SERVICE, FAILING_SERVICE]
    assert b"the UI is closed" in subprocess.run(command, capture_output=True, timeout=60).stderr
