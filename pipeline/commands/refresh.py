"""``tailmark refresh``."""

import re

import click

from assets.orchestration.workers import collect_garbage_rarely
from pipeline.commands.options import project_option
from warehouse.project import Project


@click.command()
@click.option("--year", type=int, help="The statement year. Default: that of the triangles' latest valuation.")
@click.option("--years", metavar="A-B", help="Every statement year from A to B, such as 2003-2007.")
@project_option
def refresh(year: int | None, years: str | None, project: Project) -> None:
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
    from pipeline.runner import refresh_years

    refresh_years(project, project.load_settings(), chosen)
