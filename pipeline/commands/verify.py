"""``tailmark verify``."""

from pathlib import Path

import click

from pipeline.commands.options import project_option
from warehouse.project import Project


@click.command()
@click.argument("year", type=int)
@click.option("--bundle", type=click.Path(path_type=Path), metavar="FILE", help="Default: the year's last in signed/.")
@project_option
def verify(year: int, bundle: Path | None, project: Project) -> None:
    """Check a signed year's bundle, and compute the year again from it alone. Changes nothing."""
    from pipeline.verifying import verify_year

    click.echo(verify_year(project, year, bundle))
