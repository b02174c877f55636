"""``tailmark refresh``."""

import re

import click

from pipeline.commands.options import project_option
from tailmark.running.workers import collect_garbage_rarely
from warehouse.project import Project


@click.command()
@click.option("--year", type=int, help="The statement year. Default: that of the triangles' latest valuation.")
@click.option("--years", metavar="A-B", help="Every statement year from A to B, such as 2003-2007.")
@click.option("--force", is_flag=True, help="Publish again even if nothing has changed since the last refresh.")
@project_option
def refresh(year: int | None, years: str | None, force: bool, project: Project) -> None:
    """Read the inputs, compute the results and publish them."""
    chosen = [] if year is None else [year]
    if years is not None:
        span = re.fullmatch(r"(\d{4})-(\d{4})", years)
        if chosen:
            raise click.UsageError("Give --year or --years, not both.")
        if not span or span[1] > span[2]:
            raise click.UsageError("--years takes two years, the earlier first, such as 2003-2007.")
        chosen = list(range(int(span[1]), int(span[2]) + 1))
    collect_garbage_rarely()
    from pipeline.unchanged import if_unchanged

    settings = project.load_settings()
    if not force and (lines := if_unchanged(project, settings, chosen)):
        click.echo("\n".join(lines))
        return
    from pipeline.runner import refresh_years

    refresh_years(project, settings, chosen)
