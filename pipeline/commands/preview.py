"""``tailmark preview``."""

import click

from pipeline.commands.options import project_option
from tailmark.running.workers import collect_garbage_rarely
from warehouse.project import Project


@click.command()
@click.option("--company", metavar="CODE_OR_NAME", help="A company's code or name. Default: the only one.")
@click.option("--dataset", metavar="NAME", help="A dataset of claims or loss ratios, to see all its figures.")
@click.option("--plan", metavar="NAME", help="A retrospective plan, to see all its figures.")
@click.option("--year", type=int, metavar="YEAR", help="The statement year. Default: as for refresh.")
@click.option("--report", is_flag=True, help="Also write draft reports, as reports/preview_*.")
@project_option
def preview(
    company: str | None, dataset: str | None, plan: str | None, year: int | None, report: bool, project: Project
) -> None:
    """Show the answers from the inputs as they are now, beside the published ones. Publishes nothing."""
    collect_garbage_rarely()
    from pipeline.previewing import preview_text

    click.echo(preview_text(project, year, company, dataset, plan, report=report))
