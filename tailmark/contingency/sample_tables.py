"""The columns that every table of loads shares."""

from typing import Any

from schemas.table import CAUTIONS
from tailmark.contingency.sample import SampleLoad

Row = dict[str, Any]
NO_RATIO = "No usable ratio: one needs a projection and losses above zero, and normalizing needs two years."


def load_columns(sample: SampleLoad | None, left_out: int) -> Row:
    """A sample's load, or the reason why it has none."""
    if sample is None:
        return {"observations": 0, "left_out": left_out, "reason": NO_RATIO, CAUTIONS: ()}
    return vars(sample.load) | {
        "left_out": left_out,
        "permissible_loss_ratio": sample.permissible_loss_ratio,
        "mean_ratio": sample.mean_ratio,
        "anderson_darling": sample.fit and sample.fit.anderson_darling,
        "lognormal_p_value": sample.fit and sample.fit.p_value,
        CAUTIONS: sample.cautions,
    }
