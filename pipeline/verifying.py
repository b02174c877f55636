"""Computing a signed year again from its bundle alone, and listing the figures that differ."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from schemas.results.cautions import Cautions
from schemas.table import Table, spec
from schemas.words import counted
from tailmark import __version__
from tailmark.running.graph import PUBLISHED
from tailmark.running.runner import Runner
from warehouse.bundle import Bundle, unpacked
from warehouse.errors import TailmarkError
from warehouse.files import sha256
from warehouse.fingerprint import libraries
from warehouse.project import Project
from warehouse.signatures import audited_signatures, kept_signatures
from warehouse.store import TableStore, file_name

_RELATIVE_TOLERANCE = 1e-9


def verify_year(project: Project, year: int, bundle: Path | None = None) -> str:
    """Say that the year's last signed bundle is whole and gives its figures again, or raise with what differs."""
    signed = [
        one
        for one in kept_signatures(project) | audited_signatures(project)
        if one.statement_year == year and one.bundle
    ]
    if bundle is None:
        if not signed:
            raise TailmarkError(f"{year} has never been signed. For a bundle from elsewhere, give --bundle.")
        bundle = project.root / str(max(signed, key=lambda one: one.at).bundle)
    if not bundle.is_file():
        raise TailmarkError(f"{bundle} is not there. If it was filed elsewhere, give its path with --bundle.")
    with unpacked(bundle) as found:
        if found.record.statement_year != year:
            raise TailmarkError(f"{bundle} is the bundle of {found.record.statement_year}, not of {year}.")
        if signed and sha256(bundle) not in {one.bundle_sha256 for one in signed}:
            raise TailmarkError(f"{bundle} is not a file that was signed: its hash is not in audit.signatures.")
        runner = Runner(found.files, found.project.load_settings(), TableStore.in_memory(year))
        # Cautions are wording, and an earlier release may not have had a table.
        models = [model for model in PUBLISHED if spec(model).schema == "results" and model is not Cautions]
        kept = [model for model in models if (found.tables / file_name(model)).exists()]
        differences = [
            line
            for model in kept
            for line in table_differences(model, pd.read_parquet(found.tables / file_name(model)), runner.read(model))
        ]
    whole = f"The bundle of {year}, {found.signature}, is whole."
    if differences:
        heading = f"{whole} But computing it again gives {counted(len(differences), 'difference')}:"
        raise TailmarkError("\n  ".join([heading, *differences]) + f"\n{_cause(found)}")
    return f"{whole} Computing it again gives the same figures in all {len(kept)} tables."


def table_differences(model: type[Table], signed: pd.DataFrame, now: pd.DataFrame) -> Iterator[str]:
    """A line for each row that only one of the two has, and for each value that differs."""
    table = spec(model)
    keys = [name for name in table.keys if name in signed and name in now]
    if not keys:  # its rows are numbered in the order of their labels, as another system may store them otherwise
        labels = [one.name for one in table.columns if one.type is not float and one.name in signed and one.name in now]
        signed, now = (rows.sort_values(labels, ignore_index=True).reset_index(names="row") for rows in (signed, now))
        keys = ["row"]
    both = signed.merge(now, "outer", on=keys, suffixes=(" signed", " now"), indicator="found in")

    def place(row: int) -> str:
        return f"{table.name}, {' / '.join(map(str, both.loc[row, keys]))}"

    for side, words in (("left_only", "is no longer given"), ("right_only", "is new")):
        yield from (f"{place(row)}: the row {words}" for row in both.index[both["found in"] == side])
    both = both[both["found in"] == "both"]
    for column in table.columns:
        if f"{column.name} signed" in both and not column.from_cautions:
            before, after = both[f"{column.name} signed"], both[f"{column.name} now"]
            if column.type is str:
                same = before.fillna("").to_numpy() == after.fillna("").to_numpy()
            else:
                first, second = (values.to_numpy(float, na_value=np.nan) for values in (before, after))
                same = np.isclose(first, second, rtol=_RELATIVE_TOLERANCE, atol=1e-12, equal_nan=True)
            for row in both.index[~same]:
                yield f"{place(row)}, {column.name}: signed {before[row]}, now {after[row]}"


def _cause(bundle: Bundle) -> str:
    record = bundle.record
    if record.version != __version__:
        return f"It was signed under Tailmark {record.version}, and this is {__version__}: see docs/upgrading.md."
    if record.libraries != libraries():
        return f"It was signed with {record.libraries}, and this installation has {libraries()}."
    return "The release and its libraries are the same. Another kind of computer can draw other simulations."
