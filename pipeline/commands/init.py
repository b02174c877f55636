"""``tailmark init``."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option("--example", is_flag=True, help="Use the public data, the papers' exhibits and an invented insurer.")
def init(folder: Path, example: bool) -> None:
    """Create a project folder, with a settings file and input templates."""
    from warehouse.scaffold import create_project

    project = create_project(folder, example=example)
    click.echo(f"Created {project.root}")
    if not example:
        click.echo("Put your files in the folders under inputs/; each template.csv names the columns.")
    click.echo(f'Next: tailmark {"refresh" if example else "check"} --project "{folder}"')
