"""``tailmark sign``."""

import click

from pipeline.commands.options import not_blank, project_option
from warehouse.project import Project


@click.command()
@click.argument("year", type=int)
@click.option("--by", required=True, metavar="NAME", callback=not_blank, help="Who signs.")
@click.option("--accept", is_flag=True, help="Sign despite open questions and warnings, and record them.")
@project_option
def sign(year: int, by: str, accept: bool, project: Project) -> None:
    """Sign a published year: nothing changes it until `reopen`. Writes one bundle to file away."""
    from pipeline.signing import sign_year

    signature = sign_year(project, year, by, accept=accept)
    if signature.reason:
        click.echo("\n  ".join(["Accepted:", *signature.reason.splitlines()]))
    click.echo(f"{year} is {signature}. Its inputs, settings, tables and reports are in")
    click.echo(project.root / str(signature.bundle))
