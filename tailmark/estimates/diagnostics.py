"""The ratios that show whether a triangle's history still describes how claims are handled."""

from dataclasses import dataclass

from tailmark.arrays import Floats, divide


@dataclass(frozen=True)
class Diagnostics:
    """Triangles to read down each column. NaN where a divisor is not positive."""

    paid_to_reported_ratio: Floats
    paid_loss_ratio: Floats
    reported_loss_ratio: Floats
    case_reserve: Floats
    closed_ratio: Floats
    average_case_reserve: Floats


def diagnostics(paid: Floats, reported: Floats, premium: Floats, closed: Floats, counts: Floats) -> Diagnostics:
    """The diagnostics of cells, given their year's `premium`, their `closed` claims and all their reported `counts`.

    A drift in paid to reported says that settlement or case reserving has changed. The closed ratio shows
    the first, and the average case reserve the second.
    """
    case = reported - paid
    return Diagnostics(
        divide(paid, reported),
        divide(paid, premium),
        divide(reported, premium),
        case,
        divide(closed, counts),
        divide(case, counts - closed),
    )
