"""``tailmark restore``."""

import click

from pipeline.commands.options import project_option
from tailmark import __version__
from warehouse.project import Project


@click.command()
@click.argument("refresh_id")
@project_option
def restore(refresh_id: str, project: Project) -> None:
    """Publish the results of an earlier refresh again.

    audit.refreshes lists the refreshes. A year in place of REFRESH_ID stands for the last one that published it.
    """
    from pipeline.republishing import update_reports_and_ui
    from reports.movements import what_moved
    from reports.statement import Statement
    from warehouse.publishing.keeping import last_results
    from warehouse.publishing.keeping import restore as restore_tables
    from warehouse.query import connect

    if refresh_id.isdecimal():
        refresh_id = last_results(project, int(refresh_id))
    year, notices = restore_tables(project, refresh_id, __version__)
    for notice in notices:
        click.echo(notice, err=True)
    click.echo(f"The results of {year} are again those of refresh {refresh_id}.")
    with connect(project) as connection:
        moved = what_moved(Statement(connection, year))
    click.echo("\n".join([*moved, *update_reports_and_ui(project, year)]))
