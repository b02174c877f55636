"""``tailmark reopen``."""

import click

from pipeline.commands.options import not_blank, project_option
from warehouse.project import Project


@click.command()
@click.argument("year", type=int)
@click.option("--why", required=True, metavar="TEXT", callback=not_blank, help="The reason, for the audit.")
@project_option
def reopen(year: int, why: str, project: Project) -> None:
    """Let a signed year be changed again. Its reports become drafts, and its bundle stays."""
    from pipeline.signing import reopen_year

    signature = reopen_year(project, year, why)
    click.echo(f"{year} is open again. What was {signature} stays in {signature.bundle}.")
