"""``tailmark preview``."""

import click

from pipeline.commands.options import project_option
from tailmark.running.workers import collect_garbage_rarely
from warehouse.project import Project


@click.command()
@click.option("--company", metavar="CODE_OR_NAME", help="A company's code or name. Default: the only one.")
@click.option("--year", type=int, metavar="YEAR", help="The statement year. Default: as for refresh.")
@project_option
def preview(company: str | None, year: int | None, project: Project) -> None:
    """Show a company's opinion from the inputs as they are now, beside the published one. Publishes nothing."""
    collect_garbage_rarely()
    from pipeline.previewing import preview_company
    from reports.preview import preview_text

    click.echo(preview_text(*preview_company(project, company, year)))
