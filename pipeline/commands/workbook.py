"""``tailmark workbook``."""

import click

from pipeline.commands.options import project_option
from warehouse.project import Project


@click.command()
@click.option("--company", required=True, metavar="CODE_OR_NAME", help="A company's code, or its name or part of it.")
@click.option("--year", type=int, metavar="YEAR", help="The statement year. Default: the latest with results.")
@project_option
def workbook(company: str, year: int | None, project: Project) -> None:
    """Write a company's selections workbook, to fill in and save into inputs/selections/."""
    from reports.selections.writing import write_workbook

    click.echo(write_workbook(project, company, year))
