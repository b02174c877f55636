"""``tailmark ui``."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import click
import psutil

from pipeline.commands.options import project_option
from warehouse.errors import TailmarkError
from warehouse.project import PROJECT_VARIABLE, Project

_SECONDS_TO_STOP = 60
_SECONDS_TO_FOLLOW = 5
_SECONDS_BETWEEN_LOOKS = 3
# Runs a package's command with this Python, wherever the installer put its script and whether or not it made one.
_RUN_COMMAND = """
import sys
from importlib.metadata import entry_points
del sys.argv[0]
entry_points(group="console_scripts")[sys.argv[0]].load()()
"""


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
@project_option
def ui(port: int, project: Project) -> None:
    """Run the Dagster UI and its scheduler on 127.0.0.1, until Ctrl-C."""
    from assets.arranging import REPORTS_VARIABLE
    from assets.keys import LAST_YEAR_VARIABLE
    from pipeline.instance import OWN_UI_VARIABLE, loadable_home, open_instance
    from pipeline.pages import Pages
    from pipeline.serving import HOST, serving_reports

    project.load_settings()
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise TailmarkError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    open_instance(project).dispose()
    click.echo(f"Starting the UI at http://{HOST}:{port}. It has no login. Ctrl-C stops it.")
    # Dagster's two services, as it is deployed. `dg dev` starts the same two, at the price of many more packages.
    python = [sys.executable, "-P", "-c", _RUN_COMMAND]
    shared = ["--workspace", "workspace.yaml", "--log-level", "warning", "--code-server-log-level", "error"]
    with loadable_home(project) as home, serving_reports(project) as reports, tempfile.TemporaryDirectory() as folder:
        click.echo(f"The reports are at {reports}")
        os.environ |= {"DAGSTER_HOME": str(home), PROJECT_VARIABLE: str(project.root), OWN_UI_VARIABLE: "1"}
        pages = Pages(project, port, Path(folder) / "last_year")
        pages.update(running=False)
        for_pages = {REPORTS_VARIABLE: reports, LAST_YEAR_VARIABLE: str(pages.last_year)}
        services = [
            ([*python, "dagster-webserver", "--host", HOST, "--port", str(port), *shared], for_pages),
            ([*python, "dagster-daemon", "run", *shared], {}),
        ]
        _serve(services, project.dagster, pages.update)


def _serve(commands: Sequence[tuple[list[str], dict[str, str]]], folder: Path, meanwhile: Callable[[], None]) -> None:
    """Run the commands, each with its variables, until one ends or this process is told to stop. Then stop the rest."""
    # A background job starts with Ctrl-C ignored, which the services would inherit. Only Windows has Ctrl-Break.
    for stop in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGINT)):
        signal.signal(stop, signal.default_int_handler)
    services = [subprocess.Popen(command, cwd=folder, env=os.environ | own) for command, own in commands]
    try:
        while all(service.poll() is None for service in services):
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            meanwhile()
        raise TailmarkError("One of Dagster's services has stopped, so the UI is closed. Its message is above.")
    except KeyboardInterrupt:
        pass
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        _stop(services)


def _stop(services: Sequence[subprocess.Popen[bytes]]) -> None:
    """Stop the services, and the code servers and runs that they started, which on Windows they get no chance to."""
    started = psutil.Process().children(recursive=True)
    for service in services:
        service.terminate()
    for service in services:
        try:
            service.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            service.kill()
    _, left = psutil.wait_procs(started, _SECONDS_TO_FOLLOW)
    for process in left:
        with suppress(psutil.Error):
            process.terminate()
