"""The paper's steps from a dataset's lognormal to the CV of one repair cost group."""

from collections.abc import Iterator

import numpy as np

from tailmark.cautions import Caution, warning
from tailmark.deductibles.choice import Fitted, claim_cautions
from tailmark.deductibles.probability_paper import ProbabilityPlot
from tailmark.deductibles.quotes import Row, caution_cells
from tailmark.deductibles.segments import Dataset
from tailmark.deductibles.variance import assumed_between_variance, limit_allowance, split_by_segments
from tailmark.severity import Lognormal

# The paper raises σ² from 0.908 to about 1.00.
_PAPERS_ALLOWANCE = 0.092
_MANY_UNSEEN = 0.25
_POOR_DISTANCE = 0.05
_KS_ONE_PERCENT = 1.63


def variance_rows(dataset: Dataset, overall: Fitted, plot: ProbabilityPlot | None) -> Iterator[Row]:
    """Rows of RepairCostVariance. Segments are fitted by maximum likelihood only."""
    between = assumed_between_variance(dataset.whole.rules.low_group_ratio)
    found = overall.fits.get("lognormal")
    by_likelihood: Row = {"dataset": dataset.whole.dataset, "estimate": "maximum_likelihood", "split": "assumed"}
    by_segments = by_likelihood | {"split": "segments"}
    by_plot = by_likelihood | {"estimate": "probability_plot"}

    if found and found.converged and isinstance(lognormal := found.severity, Lognormal):
        below = 1 - float(lognormal.survival(overall.segment.extent[0]))
        yield by_likelihood | _variance_cells(dataset, overall, lognormal, below, between)
        if split := split_by_segments([dataset.whole.claims.take(rows) for rows in dataset.positions.values()], found):
            both = Lognormal(lognormal.mu, np.sqrt(split.between + split.within))
            yield by_segments | _variance_cells(dataset, overall, both, below, split.between)
        else:
            yield by_segments | {"reason": "There are not two or more segments that fit with one σ."}
    else:
        reason = f"The lognormal fit is not used: {found.problem}." if found else overall.reason
        yield from (row | {"reason": reason} for row in (by_likelihood, by_segments))

    if plot:
        yield by_plot | _variance_cells(dataset, overall, plot.lognormal, plot.share_below, between)
    else:
        yield by_plot | {"reason": "The claims give fewer than four points to plot."}


def _variance_cells(dataset: Dataset, overall: Fitted, combined: Lognormal, share_below: float, between: float) -> Row:
    total, allowance = combined.sigma**2, _allowance(dataset, combined)
    cautions = [*claim_cautions(overall), _poor_fit(overall)] if "lognormal" in overall.goodness else []
    if share_below > _MANY_UNSEEN:
        text = f"The lognormal puts {share_below:.0%} of losses below the deductible, where none is seen."
        cautions.append(warning("much_below_deductible", text))
    row: Row = {
        "mu": combined.mu,
        "share_below_deductible": share_below,
        "total_variance": total,
        "between_variance": between,
        "limit_allowance": allowance,
        "mean_repair_cost": combined.mean,
        **caution_cells(cautions),
    }
    if total <= between:
        return row | {"reason": "The assumed variance between groups leaves none within them."}
    if np.isnan(allowance):
        return row | {"reason": "vehicle_values are too low to have given these claims."}
    within = total - between + allowance
    low, high = np.exp(combined.mu + (total - between) / 2 + np.array([-2, 2]) * np.sqrt(between))
    return row | {
        "within_variance": within,
        "cv": np.sqrt(np.expm1(within)),
        "low_group_mean": low,
        "high_group_mean": high,
    }


def _poor_fit(overall: Fitted) -> Caution:
    """A CV rests on the logarithms of all the claims, so here it is their count that the lognormal must follow."""
    distance = overall.goodness["lognormal"].ks_distance
    return warning(
        "poor_fit",
        f"The lognormal fits poorly: it is up to {distance:.0%} of claims off the Kaplan-Meier curve.",
        where=distance > max(_POOR_DISTANCE, _KS_ONE_PERCENT / np.sqrt(overall.segment.claims.total)),
    )


def _allowance(dataset: Dataset, combined: Lognormal) -> float:
    rules = dataset.whole.rules
    if rules.limit_allowance is not None:
        return rules.limit_allowance
    if dataset.shows_limits:
        return 0.0
    return limit_allowance(combined, rules.vehicle_values) if rules.vehicle_values else _PAPERS_ALLOWANCE
