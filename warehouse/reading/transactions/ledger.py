"""The transactions of all the loss runs, in a DuckDB file of their own, and their sums."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa

from warehouse.database import OFFLINE
from warehouse.errors import TailmarkError

TRIANGLE = ["company_code", "line", "reinsurance"]
_TRIANGLE = ", ".join(TRIANGLE)
_BOUNDED: dict[str, str | int] = {"memory_limit": "500MB", "threads": 2, "preserve_insertion_order": False}
# Claims are summed a share at a time, so that the memory needed does not grow with their number. A share is a
# range of hashes, and each piece is stored in their order, so most rows of the other shares are never decoded.
ROWS_AT_ONCE = 1_000_000

# `source` numbers the file or sheet. `claim` is a hash of all that identifies a claim. Amounts are summed as whole
# millionths, so that a sum is exact, whatever the order of the rows. A reserve under half a cent is none.
LARGEST_AMOUNT = 9e12
SMALLEST_RESERVE = 0.005
_SMALLEST = round(SMALLEST_RESERVE * 1e6)
_CREATE = """
    CREATE TABLE entries (
        source INT, source_row INT, company_code TEXT, line TEXT, reinsurance TEXT, claim UBIGINT,
        company_name TEXT, accident_day INT, accident_year SMALLINT, day INT, month SMALLINT,
        paid DOUBLE, change DOUBLE, deductible DOUBLE, "limit" DOUBLE
    );
    CREATE TABLE listed AS FROM entries;
    CREATE MACRO month_of(day) AS year(DATE '1970-01-01' + day::INT) * 12 + month(DATE '1970-01-01' + day::INT);
    CREATE MACRO millionths(amount) AS sum((coalesce(amount, 0) * 1e6)::BIGINT)
"""
_ADD = """
    INSERT INTO {table} BY NAME
    SELECT * EXCLUDE claim_id, $source AS source, month_of(day) AS month,
        (month_of(accident_day) - $end - 1) // 12 + 1 AS accident_year, hash({identity}) AS claim
    FROM piece ORDER BY claim
"""
# A listed claim is known without its line, as a later valuation may put it in another.
_ADD_TRANSACTIONS = _ADD.format(table="entries", identity=f"{_TRIANGLE}, claim_id")
_ADD_LISTED = _ADD.format(table="listed", identity="company_code, reinsurance, claim_id")
# A row for each claim and valuation, where `change` holds the reserve itself. A valuation in two files counts once.
_LISTED_SHARE = f"""
    CREATE OR REPLACE TEMP TABLE valuations AS
    WITH by_source AS (
        SELECT triangle, claim, accident_year, month, source, min(source_row) AS source_row, count(*) AS times,
            millionths(paid)::BIGINT AS paid, millionths(change)::BIGINT AS reserve,
            max(deductible) AS deductible, max("limit") AS "limit"
        FROM listed JOIN triangles USING ({_TRIANGLE})
        WHERE claim BETWEEN $low::UBIGINT AND $high::UBIGINT AND day <= last_day GROUP BY ALL
    ), once AS (
        SELECT triangle, claim, accident_year, month, max(source::BIGINT << 32 | source_row) AS place,
            max(times) AS times, max(paid) AS paid, max(reserve) AS reserve,
            max(deductible) AS deductible, max("limit") AS "limit",
            max(paid) - min(paid) + max(reserve) - min(reserve) >= {_SMALLEST} AS conflicts
        FROM by_source GROUP BY ALL
    ), histories AS (
        SELECT *, lag(month) OVER history AS month_before, lead(month) OVER history AS month_after,
            lag(paid) OVER history AS paid_before
        FROM once WINDOW history AS (PARTITION BY claim, triangle, accident_year ORDER BY month)
    ), dated AS (
        SELECT histories.*, next_month, coalesce(next_month <> coalesce(month_after, 0), false) AS drops_out,
            coalesce(last_month <> coalesce(month_before, 0), true) AS comes_in
        FROM histories JOIN calendar USING (triangle, month)
    )
    SELECT dated.*, drops_out AND arrivals.claim IS NOT NULL AS moves
    FROM dated LEFT JOIN (SELECT DISTINCT claim, month FROM dated WHERE comes_in) AS arrivals
        ON arrivals.claim = dated.claim AND arrivals.month = dated.next_month
"""
# A claim that a valuation no longer lists keeps its payments and has no reserve, unless it has moved with both.
_DIFFERENCES = f"""
    INSERT INTO entries BY NAME
    WITH states AS (
        SELECT triangle, claim, accident_year, month, place, paid, reserve, deductible, "limit" FROM valuations
        UNION ALL
        SELECT triangle, claim, accident_year, next_month, place, if(moves, 0, paid), 0, deductible, "limit"
        FROM valuations WHERE drops_out
    ), differences AS (
        SELECT * EXCLUDE (paid, reserve), (paid - lag(paid, 1, 0) OVER history) / 1e6 AS paid,
            (reserve - lag(reserve, 1, 0) OVER history) / 1e6 AS change, row_number() OVER history AS number
        FROM states WINDOW history AS (PARTITION BY claim, triangle, accident_year ORDER BY month)
    )
    SELECT {_TRIANGLE}, claim, accident_year, month, day, paid, change, deductible, "limit",
        place >> 32 AS source, place & 4294967295 AS source_row
    FROM differences JOIN calendar USING (triangle, month) JOIN triangles USING (triangle)
    WHERE number = 1 OR paid <> 0 OR change <> 0 ORDER BY claim
"""
_ODDITIES = f"""
    SELECT triangle, oddity, count(*) AS claims, min(place) AS place FROM (
        UNPIVOT (
            SELECT triangle, place, conflicts, times > 1 AS repeats, moves,
                drops_out AND NOT moves AND abs(reserve) < {_SMALLEST} AS drops_closed,
                drops_out AND NOT moves AND abs(reserve) >= {_SMALLEST} AS drops_open,
                paid - paid_before >= {_SMALLEST} AS rises, paid_before - paid >= {_SMALLEST} AS falls
            FROM valuations
        ) ON COLUMNS(* EXCLUDE (triangle, place)) INTO NAME oddity VALUE holds
    ) WHERE holds GROUP BY ALL
"""
_CALENDAR = f"""
    CREATE OR REPLACE TEMP TABLE calendar AS
    SELECT *, lag(month) OVER dates AS last_month, lead(month) OVER dates AS next_month
    FROM (SELECT DISTINCT triangle, month, day FROM listed JOIN triangles USING ({_TRIANGLE}) WHERE day <= last_day)
    WINDOW dates AS (PARTITION BY triangle ORDER BY month)
"""
_HOLDINGS = f"""
    SELECT {_TRIANGLE}, source, min(source_row) AS source_row, count(change) > 0 AS has_reserves,
        max(company_name) AS company_name, min(month) AS first_month, max(month) AS last_month
    FROM (FROM entries UNION ALL FROM listed) GROUP BY ALL ORDER BY ALL
"""
_MONTHLY = f"""
    WITH by_claim AS (
        SELECT triangle, claim, accident_year, month, millionths(paid) AS paid, millionths(change) AS change,
            max(paid) AS largest, count(*) AS entries, count(*) FILTER (change < 0) AS falls
        FROM entries JOIN triangles USING ({_TRIANGLE})
        WHERE claim BETWEEN $low::UBIGINT AND $high::UBIGINT AND day <= last_day GROUP BY ALL
    ), running AS (
        SELECT *, sum(change) OVER history AS reserve, lag(largest) OVER history AS paid_before
        FROM by_claim WINDOW history AS (PARTITION BY claim, triangle, accident_year ORDER BY month)
    )
    SELECT triangle, accident_year::INT AS accident_year, month::INT AS month,
        sum(paid) AS paid, sum(change) AS change, sum(entries) AS entries, sum(falls) AS reserve_falls,
        count(*) FILTER (change > 0) AS reserve_rises,
        count(*) FILTER (paid_before IS NULL) AS new_claims,
        sum((abs(reserve) >= {_SMALLEST})::INT - (abs(reserve - change) >= {_SMALLEST})::INT) AS opened,
        sum((reserve <= -{_SMALLEST})::INT - (reserve - change <= -{_SMALLEST})::INT) AS overdrawn,
        count(*) FILTER (paid_before > 0) AS later_payments,
        count(*) FILTER (paid_before > 0 AND largest > paid_before) AS larger_payments,
        count(*) FILTER (paid_before > 0 AND largest < paid_before) AS smaller_payments
    FROM running GROUP BY ALL
"""
_FLOWS = (
    *("entries", "reserve_rises", "reserve_falls", "new_claims", "opened", "overdrawn"),
    *("later_payments", "larger_payments", "smaller_payments"),
)
_REPEATS = """
    WITH by_source AS (
        SELECT hash(claim, accident_day, day, coalesce(paid, 0), coalesce(change, 0)) AS entry, source,
            count(*) AS times, min(source_row) AS source_row
        FROM entries WHERE claim BETWEEN $low::UBIGINT AND $high::UBIGINT AND (paid <> 0 OR change <> 0) GROUP BY ALL
    ), by_entry AS (
        SELECT min(source) AS source, max(source) AS other, arg_min(source_row, source) AS source_row,
            least(arg_min(times, source), arg_max(times, source)) - (count(*) = 1)::INT AS repeats
        FROM by_source GROUP BY entry
    )
    SELECT source, other, sum(repeats) AS repeats, min(source_row) AS source_row FROM by_entry
    WHERE repeats > 0 GROUP BY ALL
"""
_CLAIMS = f"""
    SELECT triangle::INT AS triangle, accident_year::INT AS accident_year,
        millionths(paid) / 1e6 AS paid, millionths(change) / 1e6 AS case_reserve,
        max(deductible) AS deductible, max("limit") AS "limit", min(source::BIGINT << 32 | source_row) AS place
    FROM entries JOIN triangles USING ({_TRIANGLE})
        WHERE claim BETWEEN $low::UBIGINT AND $high::UBIGINT AND day <= last_day
    GROUP BY triangle, claim, accident_year
"""


def _delete(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a forked worker
        shutil.rmtree(folder, ignore_errors=True)


class Ledger:
    """The file is in the system's temporary folder, and is deleted with this object."""

    def __init__(self) -> None:
        self.rows = 0
        self._folder: Path | None = None
        self._stack = ExitStack()

    @cached_property
    def _connection(self) -> duckdb.DuckDBPyConnection:
        is_new = self._folder is None
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="tailmark-"))
            weakref.finalize(self, _delete, self._folder, os.getpid())
        connection = duckdb.connect(self._folder / "ledger.duckdb", config={**OFFLINE, **_BOUNDED})
        self._stack.enter_context(connection)
        self._stack.callback(delattr, self, "_connection")
        connection.execute("SET enable_progress_bar = false" + (f"; {_CREATE}" if is_new else ""))
        return connection

    @contextmanager
    def opened(self) -> Iterator[None]:
        """A block in which the ledger can be used. Outside it, it holds no memory."""
        try:
            with self._stack:
                yield
            pa.default_memory_pool().release_unused()
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise TailmarkError(
                f"The loss runs could not be summed in {tempfile.gettempdir()}: {error}\n"
                "If that disk is full, set TMPDIR to a folder with more room."
            ) from None

    def add(self, piece: pa.Table, source: int, year_end_month: int, is_listing: bool) -> None:
        """Add rows. An accident year has the number of the calendar year in which it ends."""
        self._connection.register("piece", piece)
        self._connection.execute(
            _ADD_LISTED if is_listing else _ADD_TRANSACTIONS, {"source": source, "end": year_end_month}
        )
        self._connection.unregister("piece")
        self.rows += len(piece)

    def drop(self, source: int) -> None:
        self._connection.execute("DELETE FROM entries WHERE source = ?", [source])

    def holdings(self) -> pd.DataFrame:
        """A row for each triangle and each source that adds to it."""
        return self._connection.execute(_HOLDINGS).df()

    def days(self) -> pd.DataFrame:
        """A row for each source and day on which it has transactions, with their number and the first."""
        return self._connection.execute(
            "SELECT source, day, count(*) AS entries, min(source_row) AS source_row FROM entries GROUP BY ALL"
        ).df()

    def sizes(self) -> dict[int, int]:
        """How many transactions with an amount each source has."""
        found = self._connection.execute(
            "SELECT source, count(*) FROM entries WHERE paid <> 0 OR change <> 0 GROUP BY 1"
        )
        return dict(found.fetchall())

    def repeats(self) -> pd.DataFrame:
        """How many transactions of a `source` stand again in an `other`, which may be itself."""
        return self._over_shares(
            _REPEATS,
            "SELECT source, other, sum(repeats)::BIGINT AS repeats, min(source_row) AS source_row FROM shares "
            "GROUP BY ALL ORDER BY ALL",
        )

    def difference_listings(self, triangles: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Turn the listed claims of the numbered ``triangles`` into the transactions between their valuations.

        Returns each triangle's months of valuation; and how many `claims` have each `oddity`, with the first's place.
        """
        connection, found = self._connection, []
        connection.register("triangles", triangles[["triangle", *TRIANGLE, "last_day"]])
        connection.execute(_CALENDAR)
        for bounds in self._shares():
            connection.execute(_LISTED_SHARE, bounds)
            connection.execute(_DIFFERENCES)
            found.append(connection.execute(_ODDITIES).df())
        connection.execute("DROP TABLE valuations; DROP TABLE listed")
        oddities = pd.concat(found).groupby(["triangle", "oddity"]).agg({"claims": "sum", "place": "min"})
        source, row = divmod(oddities.pop("place"), 1 << 32)
        return connection.execute("FROM calendar").df(), oddities.assign(source=source, source_row=row).reset_index()

    def monthly(self, triangles: pd.DataFrame) -> pd.DataFrame:
        """What happened in each month to each accident year of the numbered ``triangles``, up to their `last_day`."""
        self._connection.register("triangles", triangles[["triangle", *TRIANGLE, "last_day"]])
        sums = ", ".join(f"sum({name}) AS {name}" for name in ("paid", "change", *_FLOWS))
        flows = ", ".join(f"{name}::DOUBLE AS {name}" for name in _FLOWS)
        return self._over_shares(
            _MONTHLY,
            f"""SELECT triangle, accident_year, month, {flows},
                    sum(paid) OVER so_far / 1e6 AS paid_to_date,
                    sum(paid + change) OVER so_far / 1e6 AS reported_to_date
                FROM (SELECT triangle, accident_year, month, {sums} FROM shares GROUP BY ALL)
                WINDOW so_far AS (PARTITION BY triangle, accident_year ORDER BY month) ORDER BY 1, 2, 3""",
        )

    def claims(self, triangles: pd.DataFrame) -> pd.DataFrame:
        """Each claim's totals at its triangle's `last_day`, in the order of the files' rows."""
        self._connection.register("triangles", triangles[["triangle", *TRIANGLE, "last_day"]])
        found = self._over_shares(_CLAIMS, "FROM shares ORDER BY place")
        source, row = divmod(found.pop("place"), 1 << 32)
        return found.assign(source=source, source_row=row)

    def _shares(self) -> Iterator[dict[str, int]]:
        shares = self.rows // ROWS_AT_ONCE + 1
        for share in range(shares):
            yield {"low": (share << 64) // shares, "high": ((share + 1) << 64) // shares - 1}

    def _over_shares(self, each: str, together: str) -> pd.DataFrame:
        for share, bounds in enumerate(self._shares()):
            start = "INSERT INTO shares" if share else "CREATE OR REPLACE TABLE shares AS"
            self._connection.execute(f"{start} {each}", bounds)
        return self._connection.sql(together).to_arrow_table().to_pandas(split_blocks=True, self_destruct=True)
