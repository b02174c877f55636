"""``tailmark unpublish``."""

import click

from pipeline.commands.options import project_option
from tailmark import __version__
from warehouse.project import Project


@click.command()
@click.argument("year", type=int)
@project_option
def unpublish(year: int, project: Project) -> None:
    """Take a statement year out of the warehouse. `restore` brings it back."""
    from pipeline.republishing import update_reports_and_ui
    from warehouse.publishing.keeping import unpublish as take_out

    refresh_id, notices = take_out(project, year, __version__)
    for notice in notices:
        click.echo(notice, err=True)
    back = f" `tailmark restore {refresh_id}` brings it back." if refresh_id else ""
    click.echo(f"{year} is out of the warehouse, and its reports are withdrawn.{back}")
    update_reports_and_ui(project)
