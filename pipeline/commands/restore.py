"""``tailmark restore``."""

import click

from pipeline.commands.options import project_option
from tailmark import __version__
from warehouse.project import Project


@click.command()
@click.argument("refresh_id")
@project_option
def restore(refresh_id: str, project: Project) -> None:
    """Publish the results of an earlier refresh again. audit.refreshes lists them."""
    from reports.writing import write_report
    from warehouse.publishing.keeping import restore as restore_tables

    year, notices = restore_tables(project, refresh_id, __version__)
    for notice in notices:
        click.echo(notice, err=True)
    click.echo(f"The results of {year} are again those of refresh {refresh_id}.")
    for path in write_report(project, year):
        click.echo(path)
