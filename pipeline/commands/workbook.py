"""``tailmark workbook``."""

import click

from pipeline.commands.options import project_option
from tailmark.running.workers import collect_garbage_rarely
from warehouse.project import Project


@click.command()
@click.option("--company", metavar="CODE_OR_NAME", help="A company's code, or its name. Default: the only one.")
@click.option("--year", type=int, metavar="YEAR", help="The statement year. Default: as for refresh.")
@project_option
def workbook(company: str | None, year: int | None, project: Project) -> None:
    """Write a company's selections workbook from the inputs, or bring it up to date with all your work kept."""
    collect_garbage_rarely()
    from pipeline.selecting import write_workbook

    path, notes = write_workbook(project, company, year)
    for note in notes:
        click.echo(note, err=True)
    click.echo(path)
