"""``tailmark check``."""

import click

from pipeline.commands.options import project_option
from warehouse.errors import TailmarkError
from warehouse.project import Project


@click.command()
@project_option
@click.option("--year", type=int, help="The statement year to check for. Default: as for refresh.")
def check(project: Project, year: int | None) -> None:
    """Read and validate the inputs, and show how each file was understood. Changes nothing."""
    from tailmark.reserving.judgment_tables import judgment_problems
    from warehouse.reading import default_year, read_inputs
    from warehouse.reading.notes import counted

    settings = project.load_settings()
    year = year or default_year(project, settings)
    inputs = read_inputs(project, settings, year)
    for source in inputs.sources:
        unused_template = source.file.endswith("/template.csv") and source.counts_read == [0]
        if not unused_template:
            _section(source.file + (f", sheet {source.sheet}" if source.sheet else ""), source.understood)
    _section("Findings, which do not stop a refresh", [str(finding) for finding in inputs.findings])
    if inputs.problems:
        listed = "".join(f"\n  {problem}" for problem in inputs.problems)
        raise TailmarkError(f"the inputs have {counted(len(inputs.problems), 'problem')}:{listed}")
    if unfit := judgment_problems(inputs.tables, settings, year):
        listed = "".join(f"\n  {problem}" for problem in unfit)
        raise TailmarkError(f"tailmark.toml has {counted(len(unfit), 'judgment')} that cannot apply:{listed}")
    _section(f"Statement year {year}", inputs.summary)
    click.echo("No problems found.")


def _section(title: str, lines: list[str]) -> None:
    if lines:
        click.echo("\n  ".join([title, *lines]) + "\n")
