"""Which years are signed. Like a refresh, a signature is kept both in the project's own files and in the audit."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import duckdb

from warehouse import query
from warehouse.database import identifier
from warehouse.errors import TailmarkError
from warehouse.files import write_text
from warehouse.project import Project


@dataclass(frozen=True)
class Signature:
    """The signing or the reopening of a year, as ``audit.signatures`` describes it."""

    statement_year: int
    at: str
    refresh_id: str
    action: str
    by: str
    reason: str | None = None
    bundle: str | None = None
    bundle_sha256: str | None = None

    def __str__(self) -> str:
        return f"{self.action} by {self.by} on {self.at[:10]}"

    def save(self, project: Project) -> Path:
        path = project.state / "signatures" / f"{self.statement_year}_{self.at.replace(':', '')}.json"
        write_text(path, json.dumps(asdict(self), indent=1))
        return path


def kept_signatures(project: Project) -> set[Signature]:
    """Those in the project's own files."""
    kept = set()
    for path in project.state.glob("signatures/*.json"):
        try:
            kept.add(Signature(**json.loads(path.read_bytes())))
        except (ValueError, TypeError) as error:
            raise TailmarkError(
                f"{project.name_of(path)} is damaged ({error}). Put it back from a backup, or move it out of the "
                "project if audit.signatures has it."
            ) from None
    return kept


def audited_signatures(project: Project) -> set[Signature]:
    """Those in the warehouse."""
    if project.database.exists():
        with query.connect(project, as_stored=True) as connection, suppress(duckdb.CatalogException):
            names = ", ".join(identifier(field.name) for field in fields(Signature))
            rows = connection.execute(f"SELECT {names} FROM audit.signatures").fetchall()
            return {Signature(year, at.isoformat(timespec="microseconds"), *rest) for year, at, *rest in rows}
    return set()


def latest_signatures(project: Project) -> dict[int, Signature]:
    """The last signing or reopening of each year that has one."""
    every = sorted(kept_signatures(project) | audited_signatures(project), key=lambda signature: signature.at)
    return {signature.statement_year: signature for signature in every}


def signed_years(project: Project) -> dict[int, Signature]:
    return {year: last for year, last in latest_signatures(project).items() if last.action == "signed"}


def refuse_if_signed(project: Project, year: int) -> None:
    if signature := signed_years(project).get(year):
        raise TailmarkError(
            f"{year} was {signature}, so it cannot be changed. To change it, first run "
            f'`tailmark reopen {year} --why "..."`.'
        )
