"""A folder of validated tables for one statement year, a Parquet file each."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from schemas.table import Table, spec
from schemas.validation import conform, own_columns
from warehouse.errors import TailmarkError
from warehouse.files import replacing, write_text
from warehouse.findings import Finding

_ARROW_TYPES = {
    str: pa.large_string(),
    int: pa.int64(),
    float: pa.float64(),
    bool: pa.bool_(),
    object: pa.large_list(pa.float64()),
}


@dataclass(frozen=True)
class TableStore:
    """The tables that one set of inputs and settings gives for ``year``."""

    folder: Path
    year: int

    def path(self, model: type[Table]) -> Path:
        return self.folder / f"{spec(model).qualified_name}.parquet"

    def write(self, model: type[Table], frame: pd.DataFrame) -> None:
        """Store a conformed and validated frame, with its year. NaN is stored as null."""
        schema = pa.schema([(column.name, _ARROW_TYPES[column.type]) for column in own_columns(model)])
        table = pa.Table.from_pandas(frame, schema=schema, preserve_index=False).replace_schema_metadata()
        if year_column := spec(model).year_column:
            table = table.add_column(0, year_column, pa.repeat(self.year, len(table)))
        with replacing(self.path(model)) as partial:
            pq.write_table(table, partial, compression="zstd")

    def read(self, model: type[Table], columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A stored table without its year column, or only some ``columns`` of it."""
        self.require([model])
        names = list(columns or (column.name for column in own_columns(model)))
        with pq.ParquetFile(self.path(model)) as file:
            return conform(model, file.read(names).to_pandas(), only=names)

    def row_count(self, model: type[Table]) -> int:
        self.require([model])
        return int(pq.read_metadata(self.path(model)).num_rows)

    def require(self, models: Sequence[type[Table]]) -> None:
        """Refuse to go on unless all these tables were made from the present inputs and settings."""
        missing = [spec(model).qualified_name for model in models if not self.path(model).exists()]
        if missing:
            shown = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
            raise TailmarkError(
                f"Not yet computed for {self.year} from the present inputs and settings: {shown}. "
                f"Materialize all the assets, or run `tailmark refresh --year {self.year}`."
            )

    def write_findings(self, step: str, findings: Sequence[Finding]) -> None:
        """Keep what a step found, in place of what it found before."""
        write_text(self.folder / f"findings.{step}.json", json.dumps([asdict(found) for found in findings]))

    def read_findings(self) -> dict[str, list[Finding]]:
        """What each step found."""
        return {
            path.name.split(".")[1]: [Finding(**found) for found in json.loads(path.read_bytes())]
            for path in sorted(self.folder.glob("findings.*.json"))
        }
