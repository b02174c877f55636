"""``tailmark report``."""

import click

from pipeline.commands.options import project_option
from warehouse.project import Project


@click.command()
@click.option("--company", metavar="CODE_OR_NAME", help="A company's code, or its name or part of it.")
@click.option("--dataset", metavar="NAME", help="A dataset of claims or loss ratios, for its rating exhibit.")
@click.option("--plan", metavar="NAME", help="A retrospective plan, for its account's sheet.")
@click.option("--year", type=int, metavar="YEAR", help="The statement year. Default: the latest with an estimate.")
@project_option
def report(company: str | None, dataset: str | None, plan: str | None, year: int | None, project: Project) -> None:
    """Write the report of a company, dataset or plan, or else the overview, as HTML and Excel."""
    from reports.writing import write_report
    from warehouse.lock import locked

    with locked(project):  # so that no refresh replaces the figures while they are being written
        paths = write_report(project, year, company, dataset=dataset, plan=plan)
    for path in paths:
        click.echo(path)
