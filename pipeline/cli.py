"""The ``tailmark`` command."""

import importlib
import io
import os
import pkgutil
import sys

import click

from pipeline import commands
from tailmark import __version__
from warehouse.errors import TailmarkError


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tailmark")
def cli() -> None:
    """Reserve uncertainty, materiality standards and rating loads, published as DuckDB tables."""


for found in pkgutil.iter_modules(commands.__path__):
    if command := getattr(importlib.import_module(f"{commands.__name__}.{found.name}"), found.name, None):
        cli.add_command(command)


def main() -> None:
    """Run the command line. A failure ends with its message and a status of 1."""
    _allow_any_character()
    try:
        # On Windows, click would otherwise rewrite the arguments: %% in a query, or [2025] in a folder's name.
        cli(prog_name="tailmark", windows_expand_args=False)
    except (TailmarkError, OSError) as error:
        sys.exit(f"Error: {error}")
    except Exception as error:
        if os.environ.get("TAILMARK_TRACEBACK"):
            raise
        cause = str(error).strip().partition("\n")[0]
        sys.exit(f"Error: {type(error).__name__}: {cause}\nSet TAILMARK_TRACEBACK=1 to see where it arose.")


def _allow_any_character() -> None:
    """Send UTF-8 to a file or a pipe, whatever the system's code page. A terminal gets an escape for what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
