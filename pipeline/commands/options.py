"""Options that several commands share."""

from pathlib import Path

import click

from warehouse.project import Project

project_option = click.option(
    "--project",
    type=click.Path(path_type=Path),
    metavar="DIR",
    callback=lambda _context, _option, folder: Project.find(folder),
    help="The project folder. Default: TAILMARK_PROJECT, else the current folder.",
)


def not_blank(_context: click.Context, _option: click.Parameter, text: str) -> str:
    if not text.strip():
        raise click.BadParameter("it cannot be empty.")
    return text.strip()
