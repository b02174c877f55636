"""``tailmark map``."""

import click

from pipeline.commands.options import project_option
from schemas.words import counted
from warehouse.findings import Finding
from warehouse.project import Project, map_files


@click.command()
@project_option
@click.option(
    "--format", "form", type=click.Choice(["xlsx", "csv"]), default="xlsx", help="One workbook, or two CSV files."
)
def map(project: Project, form: str) -> None:
    """List the triangles and columns of the input files, for you to confirm or correct. Keeps every answer."""
    from reports.map import save_map
    from schemas.map import IGNORE, SHEET_HEADERS
    from warehouse.reading.kinds import column_names
    from warehouse.reading.map.updating import updated_map

    problems: list[Finding] = []
    before = set(map_files(project).values())
    new = updated_map(project, project.load_settings(), problems)
    sheets = [row for row in new.columns if row.is_sheet]
    read_as = [IGNORE, *(SHEET_HEADERS if sheets else ()), *column_names(row.file for row in new.columns)]
    paths = save_map(project, new, as_csv=form == "csv", read_as=read_as)
    for problem in problems:
        click.echo(problem)
    for path in sorted(before - set(paths)):
        click.echo(f"The answers of {path.name} are carried over, and the file is moved to {project.earlier_maps}.")
    columns = len(new.columns) - len(sheets)
    click.echo(f"The map lists {counted(len(new.blocks), 'block')} and {counted(columns, 'column')}.")
    if waiting := [row for row in new.blocks if row.use is None]:
        proposed = sum(row.proposed_use == "yes" for row in waiting)
        click.echo(
            f"Of {counted(len(waiting), 'block')} without an answer, it proposes to use {proposed:,}. Correct the "
            "labels, write yes under use for each block to read, and run `tailmark check`."
        )
    for row in (row for row in sheets if row.read_as is None):
        click.echo(f"Sheet {row.sheet} of {row.file} is not read. Under columns, set read_as for {row.header!r}.")
    for path in paths:
        click.echo(path)
