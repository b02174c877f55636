"""Dorweiler's graduation across premium sizes (appendix B)."""

import numpy as np

from tailmark.arrays import Flags, Floats
from tailmark.retro.charges import NEGLIGIBLE, ChargeCurve, ChargeTable, convex_minorant
from tailmark.retro.loss_groups import with_claim_limit

FEWEST_SIZES = 3


def graduate(table: ChargeTable) -> ChargeTable:
    """Smooth a table whose sizes are rough or out of order, as small groups of experience are.

    At each entry ratio, Ls / L = c^(−Pⁿ) is fitted across the sizes P by least squares on log log(L / Ls), with n ≥ 0.
    Above entry ratio 1 that gives large risks negative charges, so there Lx = c^(−Pⁿ), the same formula at entry ratio
    1, is taken wherever it fits better. Each size then takes the highest decreasing, convex curve under its fitted
    values and under the smaller sizes' curves. A Table L is graduated net of its loss elimination ratio, and every size
    gets the average one.

    Parameters
    ----------
    table
        The charges to smooth, with at least three premium sizes.

    Examples
    --------
    >>> rough = {size: ChargeCurve.from_points([1, 2], [charge, 0]) for size, charge in
    ...          [(1_000, 0.40), (10_000, 0.20), (100_000, 0.22)]}
    >>> [round(float(curve.charge(1.0)), 2) for curve in graduate(ChargeTable(rough)).curves.values()]
    [0.36, 0.27, 0.19]
    """
    if len(table.sizes) < FEWEST_SIZES:
        raise ValueError(f"graduation needs {FEWEST_SIZES} premium sizes, and the table has {len(table.sizes)}")
    curves = [table.curves[size] for size in table.sizes]
    ratios = _grid(curves)
    raw = np.array([_net_of_limit(curve, ratios) for curve in curves])
    fitted = np.column_stack([raw[:, 0], _fitted_charges(np.log(table.sizes), ratios[1:], raw[:, 1:])])
    ordered = np.minimum.accumulate(np.minimum.accumulate(fitted, axis=0), axis=1)
    ordered = np.maximum(ordered, np.maximum(1 - ratios, 0))
    floor = float(np.mean([curve.loss_elimination_ratio for curve in curves]))
    graduated = [
        with_claim_limit(ChargeCurve.from_points(ratios, convex_minorant(ratios, charges)), floor)
        for charges in ordered
    ]
    return ChargeTable(dict(zip(table.sizes, graduated, strict=True)), table.covers)


def _grid(curves: list[ChargeCurve]) -> Floats:
    """Entry ratios of limited losses: as far as all sizes are known, or until all have run out."""
    known_to = min(curve.known_to / (1 - curve.loss_elimination_ratio) for curve in curves)
    last = min(known_to, max(curve.entry_ratios[-1] / (1 - curve.loss_elimination_ratio) for curve in curves))
    ratios = np.append(np.arange(300) / 100, np.geomspace(3, max(last, 3), 200))
    return np.append(ratios[ratios < last - 1e-6], last)


def _net_of_limit(curve: ChargeCurve, ratios: Floats) -> Floats:
    """The charges of the limited losses, against their own mean."""
    floor = curve.loss_elimination_ratio
    return (curve.charge(ratios * (1 - floor)) - floor) / (1 - floor)


def _fitted_charges(log_sizes: Floats, ratios: Floats, charges: Floats) -> Floats:
    """Sizes by entry ratios. A size whose charge has run out sits on a bound, and is not fitted to."""
    left = charges > NEGLIGIBLE
    by_savings = 1 - ratios + ratios * _dorweiler(log_sizes, (charges + ratios - 1) / ratios, left)
    by_charges = _dorweiler(log_sizes, charges, left)
    savings_miss, charges_miss = (np.sum((each - charges) ** 2, axis=0) for each in (by_savings, by_charges))
    return np.where((ratios > 1) & (charges_miss < savings_miss), by_charges, by_savings)


def _dorweiler(log_sizes: Floats, shares: Floats, usable: Flags) -> Floats:
    """c^(−Pⁿ) fitted to each column of shares. One with under two usable sizes stays as it is."""
    usable = usable & (shares > NEGLIGIBLE) & (shares < 1)
    fits = usable.sum(axis=0) >= 2
    weights = usable[:, fits] / usable[:, fits].sum(axis=0)
    y = np.log(-np.log(np.where(usable, shares, 0.5)[:, fits]))
    x = log_sizes[:, None] - log_sizes @ weights
    slope = np.maximum(np.sum(weights * x * y, axis=0) / np.sum(weights * x * x, axis=0), 0)
    fitted = shares.copy()
    fitted[:, fits] = np.exp(-np.exp(np.minimum(np.sum(weights * y, axis=0) + slope * x, 100)))
    return fitted
