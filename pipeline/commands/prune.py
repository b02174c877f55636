"""``tailmark prune``."""

import click

from pipeline.commands.options import project_option
from warehouse.project import Project


@click.command()
@click.option("--days", type=click.IntRange(0), default=30, show_default=True, help="Keep what is newer than this.")
@project_option
def prune(days: int, project: Project) -> None:
    """Delete old Dagster logs and staged tables. Results, the audit and what `restore` needs all stay."""
    from pipeline.pruning import prune_project

    runs, years, freed = prune_project(project, days)
    click.echo(f"Runs deleted: {runs:,}. Years of staged tables deleted: {years:,}. Freed: {freed / 1e6:,.1f} MB.")
