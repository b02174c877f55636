"""``tailmark settings``."""

import click


@click.command()
def settings() -> None:
    """List every setting with what it does, ready to copy into tailmark.toml."""
    from schemas.settings.reference import commented_toml

    click.echo(commented_toml(), nl=False)
