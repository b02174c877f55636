"""Adding to a year's inputs what earlier years signed, and the selections whose files have gone since."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from schemas.inputs.earlier import EarlierEstimates, EarlierYears, RememberedSelections
from schemas.inputs.selections import LOSSES, FactorSelections, Selections
from schemas.table import Table, spec
from schemas.validation import conform, empty
from warehouse.earlier import RECORD, SIGNED, earlier_files
from warehouse.findings import Finding
from warehouse.project import InputFiles
from warehouse.reading.notes import Notes
from warehouse.reading.parts import Tables
from warehouse.reading.triangle_columns import has_key

_TRIANGLE = ["company_code", "line", "reinsurance"]
_SECTIONS = ("estimates", "judgments", "mack", "tail")
Kept = Mapping[str, Path]


def add_earlier_years(inputs: InputFiles, tables: Tables, year: int, notes: Notes) -> None:
    """Fill the tables of earlier years, and complete the selections of the years before `year`."""
    years: dict[tuple[int, bool], dict[str, Path]] = defaultdict(dict)
    for name, path in earlier_files(inputs, year).items():
        _, folder, state, file = name.split("/")
        years[int(folder), state == SIGNED][file] = path
    last_signed = max((earlier for earlier, signed in years if signed), default=0)
    rows, remembered = [], [empty(RememberedSelections)]
    for (earlier, signed), kept in sorted(years.items()):
        if earlier < last_signed:
            continue  # The signed year has all that it took from this one.
        try:
            settings = json.loads(kept[RECORD].read_bytes())["settings"]
            rows.append((earlier, signed, json.dumps({name: settings[name] for name in _SECTIONS})))
            for model in (Selections, FactorSelections):
                then = _read(kept, model)
                tables[model], taken = _completed(model, tables[model], then, earlier, signed, last_signed)
                remembered.append(taken.rename(columns={"source_file": "file"}).assign(signed=signed))
            if earlier == max(years)[0]:
                tables[EarlierEstimates] = _estimates(kept)
        except (OSError, KeyError, ValueError) as error:
            message = (
                f"what was published for {earlier} cannot be read ({error}); put .tailmark/refreshes back from a "
                f"backup, or {'reopen and ' if signed else ''}refresh {earlier}"
            )
            notes.problems.append(Finding(message, "selections"))
    tables[EarlierYears] = conform(EarlierYears, pd.DataFrame(rows, columns=list(empty(EarlierYears))))
    files = pd.concat([frame[list(remembered[0])] for frame in remembered]).drop_duplicates(
        spec(RememberedSelections).keys
    )
    tables[RememberedSelections] = conform(RememberedSelections, files.reset_index(drop=True))


def _read(kept: Kept, model: type[Table]) -> pd.DataFrame:
    """A kept table in this release's columns."""
    rows = pd.read_parquet(kept[f"{spec(model).qualified_name}.parquet"])
    return conform(model, rows[[name for name in rows if name in empty(model)]])


def _completed(
    model: type[Table], now: pd.DataFrame, then: pd.DataFrame, earlier: int, signed: bool, last_signed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows to use, and those in which the input files differ from the `earlier` year.

    A signed year's rows prevail over the files. Another's stand in for a file that no longer has any for their year.
    """
    if signed:
        content = [name for name in now if not name.startswith("source_")]
        is_signed = (now["statement_year"] <= earlier) & now["company_code"].isin(then["company_code"])
        differing = pd.concat([then, now[is_signed]], ignore_index=True).drop_duplicates(content, keep=False)
        return conform(model, pd.concat([then, now[~is_signed]], ignore_index=True)), differing
    gone = then[
        (then["statement_year"] > last_signed)
        & ~has_key(then, now, ["source_file", "statement_year"])
        & ~has_key(then, now, [*_TRIANGLE, "statement_year"])
    ]
    return conform(model, pd.concat([gone, now], ignore_index=True)), gone


def _estimates(kept: Kept) -> pd.DataFrame:
    years = pd.read_parquet(kept["results.selected_estimates.parquet"])
    patterns = pd.read_parquet(kept["results.development_patterns.parquet"]).sort_values("development_age")
    for losses in LOSSES:
        steps = patterns[(patterns["losses"] == losses) & (patterns["source"] != "tail")]
        own = steps[[*_TRIANGLE, "development_age", "factor"]].rename(columns={"factor": f"{losses}_factor"})
        last = steps.drop_duplicates(_TRIANGLE, keep="last")[[*_TRIANGLE, "factor"]]
        years = years.merge(own, how="left").merge(last.rename(columns={"factor": f"{losses}_last_factor"}), how="left")
    years["last_age"] = years.groupby(_TRIANGLE)["development_age"].transform("max")
    return conform(EarlierEstimates, years[list(empty(EarlierEstimates))])
