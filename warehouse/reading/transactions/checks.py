"""The ways in which a loss run whose every row is valid still gives a wrong triangle."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from schemas.words import counted
from warehouse.reading.notes import Source
from warehouse.reading.transactions.ledger import Ledger
from warehouse.reading.transactions.valuation import as_date, last_day

# Fewer transactions than this may show any pattern by chance.
_MANY = 50
# Open claims that are voided or merged stay under this share of those with payments.
_FEW_DROPPED = 0.02
_OVERRULE = "if the amounts are each transaction's own, set cumulative to no in the map"
_NOTHING_HAPPENED = "add the missing transactions; if there were none, add a row dated then with 0 paid"


def _name(source: Source) -> str:
    return source.file + (f", sheet {source.sheet}" if source.sheet else "")


def count_each_once(ledger: Ledger, sources: Sequence[Source]) -> None:
    """Drop an extract that another contains, and refuse two that overlap: their sum would count payments twice."""
    while True:
        sizes, repeats = ledger.sizes(), ledger.repeats()
        contained = [
            (part, whole)
            for pair in repeats[repeats["source"] != repeats["other"]].itertuples()
            for part, whole in ((pair.other, pair.source), (pair.source, pair.other))
            if pair.repeats == sizes[part]
        ]
        if not contained:
            break
        part, whole = contained[0]
        sources[part].finding(f"not counted, as all its transactions are also in {_name(sources[whole])}")
        ledger.drop(part)
    for pair in repeats.itertuples():
        source, count, row = sources[pair.source], counted(pair.repeats, "transaction"), int(pair.source_row)
        if pair.source != pair.other:
            source.problem(
                f"{count}, first this one, also in {_name(sources[pair.other])} would be counted twice; cut the "
                "files so that they do not overlap, or set skip = true for the earlier extract in [[files]]",
                row,
                code="extracts_overlap",
            )
        elif pair.repeats >= max(_MANY, sizes[pair.source] / 2) and source.rule.cumulative is None:
            source.problem(f"{count} repeat another exactly, as if exported twice; {_OVERRULE}", row)
        else:
            source.finding(f"{count} with the claim, dates and amounts of another, first here; each is counted", row)


def check_listing(name: str, oddities: pd.DataFrame, sources: Sequence[Source]) -> None:
    """Say what is odd in one triangle's listed claims, from the ledger's count of each oddity."""
    counts = dict(zip(oddities["oddity"], oddities["claims"], strict=True))
    for found in oddities.itertuples():
        source, claims, row = sources[found.source], counted(found.claims, "claim"), int(found.source_row)
        match found.oddity:
            case "conflicts":
                source.problem(
                    f"{name}: another file or sheet has other amounts at the same valuation for {claims}, first this "
                    "one; set skip = true for the earlier extract in [[files]]",
                    row,
                    code="listings_conflict",
                )
            case "falls" if found.claims >= max(_MANY, counts.get("rises", 0) / 2) and source.rule.cumulative is None:
                source.problem(
                    f"{name}: a claim's paid often falls from one valuation to the next, as if it were each period's "
                    "own; in the map, set cumulative to no if it is, or to yes if it is paid to date",
                    row,
                    code="paid_falls",
                )
            case "repeats" if source.rule.repeated_claims != "sum":
                source.question(
                    "repeated_claims",
                    f"{name}: the rows of {claims} that stand more than once at a valuation are added up, first here; "
                    'remove any copies, or if they are parts of claims, set repeated_claims = "sum" in [[files]]',
                    row,
                )
            case "drops_open":
                cause = (
                    f"{name}: the next valuation lacks {claims} with a reserve, first this one; each is taken as "
                    "closed with no further payment"
                )
                # A list of open claims alone leaves out every claim's last payments.
                if found.claims > _FEW_DROPPED * counts.get("rises", 0):
                    source.question("open_claims_dropped", f"{cause}; export the lists with their closed claims", row)
                else:
                    source.finding(cause, row)
            case "drops_closed":
                source.finding(
                    f"{name}: {claims} that the next valuation lacks, first here; the payments are kept", row
                )
            case "moves":
                source.finding(f"{name}: {claims} in another year or line at the next valuation, first here", row)


def check_triangle(
    company: str, line: str, flows: pd.DataFrame, year_end_month: int, has_reserves: bool, source: Source
) -> None:
    """Check the monthly ``flows`` of one triangle's transactions."""
    name, total = f"{company}, {line}", flows.sum()
    if source.rule.cumulative is None:
        later = total["later_payments"]
        if later >= _MANY and total["smaller_payments"] < later / 50 and total["larger_payments"] > later / 10:
            source.problem(
                f"{name}: a claim's paid hardly ever falls from row to row, as if paid to date; "
                f"{_OVERRULE}, and if they are each claim's at a valuation, to yes",
                code="paid_never_falls",
            )
        if has_reserves and later >= _MANY and total["reserve_rises"] and not total["reserve_falls"]:
            source.problem(
                f"{name}: case_reserve_change is never negative, as if it were the reserve itself; {_OVERRULE}",
                code="reserve_never_falls",
            )
    years = (flows["month"] - year_end_month - 1) // 12 + 1
    _refuse_missing_history(name, flows, years, year_end_month, source)
    if overdrawn := int(total["overdrawn"]):
        source.finding(
            f"{name}: the changes in case reserve add up to less than zero on {counted(overdrawn, 'claim')}",
            company=company,
        )
    held = flows["accident_year"].unique()
    if empty := sorted(set(range(held.min(), held.max())) - set(held)):
        source.finding(
            f"{name}: no claim in {counted(len(empty), 'accident year')}, first {empty[0]}; they hold zeros",
            company=company,
        )


def _refuse_missing_history(name: str, flows: pd.DataFrame, years: pd.Series, end: int, source: Source) -> None:
    """An amount to date needs every transaction since the accident year began."""
    early = flows["accident_year"] < years.min()
    prompt = flows["new_claims"][~early & (years == flows["accident_year"])].sum()
    # The chance that the early years' claims would all be late, if as prompt as those of the others.
    late_share = 1 - prompt / (flows["new_claims"][~early].sum() + 1)
    if flows["new_claims"][early].sum() * np.log(late_share) < np.log(1e-4):
        start = as_date(last_day(int(flows["month"].min()) - 1) + 1)
        source.problem(
            f"{name}: the transactions begin in {start:%B %Y}, but the accident years in "
            f"{flows['accident_year'].min()}, so the earlier years' amounts to date would be too small; leave out "
            f"the claims of accident years before {years.min()}, or {_NOTHING_HAPPENED}",
            code="history_begins_late",
        )
    entries = flows["entries"].groupby(years).sum()
    for before, after in zip(entries.index[:-1], entries.index[1:], strict=True):
        if after > before + 1 and min(entries[before], entries[after]) >= _MANY:
            ended = as_date(last_day((before + 1) * 12 + end))
            source.problem(
                f"{name}: there is no transaction in the year to {ended}; {_NOTHING_HAPPENED}",
                code="year_without_transactions",
            )
