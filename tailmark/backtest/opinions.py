"""What each opinion said of the risk of material adverse deviation, set against the run-off that followed."""

import pandas as pd

from schemas.results.materiality import ALL_LINES
from tailmark.materiality.statement_tables import KEYS

OPINION_COLUMNS = [
    *("company_code", "carried_reserve", "materiality_standard"),
    *("tested_risk", "conclusion_withheld", "deviation_probability"),
]
OUTCOME_COLUMNS = [*KEYS, "method", "carried_reserve", "actual_reserve", "complete", "held_out"]


def opinion_outcomes(opinions: pd.DataFrame, outcomes: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_opinions`, from those of `opinion` and `backtest_outcomes`.

    The test is set against every line that any method scored. The chance is of the calibrated lines alone, and so is
    set against theirs.
    """
    whole = outcomes["line"] == ALL_LINES
    companies = (
        outcomes[~whole]
        .drop_duplicates(KEYS)
        .groupby("company_code", as_index=False)
        .agg(
            tested_reserve=("carried_reserve", "sum"),
            actual_reserve=("actual_reserve", "sum"),
            complete=("complete", "all"),
            held_out=("held_out", "first"),
        )
    )
    rows = opinions.dropna(subset="carried_reserve").merge(companies, on="company_code")
    calibrated = outcomes[whole & (outcomes["method"] == "calibrated")].set_index("company_code")
    deviation = rows["company_code"].map(calibrated["actual_reserve"] - calibrated["carried_reserve"]).astype(float)
    scored = deviation.notna() & rows["deviation_probability"].notna()
    return rows.assign(
        adverse_ratio=(rows["actual_reserve"] - rows["tested_reserve"]) / rows["tested_reserve"],
        deviated=(deviation > rows["materiality_standard"]).astype("boolean").where(scored),
    )
