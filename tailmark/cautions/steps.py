"""Every table's warnings and notes, in one table."""

import pandas as pd

from schemas.catalog import published_tables
from schemas.results.cautions import Cautions
from schemas.table import CAUTIONS, Table, spec
from tailmark.running.step import Run, Tables, step

_CAUTIONED = [model for model in published_tables() if spec(model).caution_columns]
_SHARED_KEYS = {column.name for column in spec(Cautions).columns if column.nullable}


@step(reads=_CAUTIONED, writes=[Cautions])
def cautions(run: Run) -> Tables:
    """Lists the warnings and notes of all the results."""
    rows = []
    for model in _CAUTIONED:
        for row in run.read(model, [*spec(model).keys, CAUTIONS]).to_dict("records"):
            if own := row.pop(CAUTIONS):
                keys = _keys(model, row)
                rows += [
                    keys
                    | {"position": position, "code": one.code, "level": one.level}
                    | {"subject": one.subject or None, "text": one.text}
                    for position, one in enumerate(own, start=1)
                ]
    yield Cautions, pd.DataFrame(rows)


def _keys(model: type[Table], row: dict[str, object]) -> dict[str, object]:
    """A row's keys as the table of cautions holds them. ``row_key`` is spelled as in ``audit.figures``."""
    known = [value for value in row.values() if not pd.isna(value)]
    row_key = " / ".join(str(value).lower() if isinstance(value, bool) else str(value) for value in known)
    shared = {name: value for name, value in row.items() if name in _SHARED_KEYS}
    return {"table_name": spec(model).name, "row_key": row_key, **shared}
