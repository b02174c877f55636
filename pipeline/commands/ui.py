"""``tailmark ui``."""

import os
import signal
import socket
import subprocess
import sys

import click

from pipeline.commands.options import project_option
from warehouse.errors import TailmarkError
from warehouse.project import PROJECT_VARIABLE, Project

_HOST = "127.0.0.1"


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
@project_option
def ui(port: int, project: Project) -> None:
    """Run the Dagster UI and its scheduler on 127.0.0.1, until Ctrl-C."""
    from pipeline.instance import dagster_home

    project.load_settings()
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise TailmarkError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    home = dagster_home(project)
    os.environ |= {"DAGSTER_HOME": str(home), PROJECT_VARIABLE: str(project.root)}
    os.environ.setdefault("PYTHONWARNINGS", "ignore:Function `dev_command`")
    os.chdir(home)
    # A background job starts with Ctrl-C ignored, and Dagster would then ignore SIGTERM too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    click.echo(f"Starting the UI at http://{_HOST}:{port}. It has no login. Ctrl-C stops it.")
    # `dg dev` does the same, at the price of another large package.
    command = [sys.executable, "-m", "dagster", "dev", "--workspace", "workspace.yaml", "--host", _HOST]
    command += ["--port", str(port), "--log-level", "warning"]
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that Ctrl-C and a service manager's signals reach Dagster itself
    sys.exit(subprocess.call(command))
