"""Many small least-squares lines at once."""

from dataclasses import dataclass

import numpy as np

from tailmark.arrays import Floats, Ints, divide, weigh


@dataclass(frozen=True)
class LogLine:
    """ln y = `mean_y` + `slope` × (x − `mean_x`). The slope is NaN with fewer than two `points`."""

    points: Ints
    mean_x: Floats
    mean_y: Floats
    slope: Floats
    spread: Floats
    """Σ (x − mean_x)²."""
    residual_variance: Floats

    def at(self, x: Floats) -> Floats:
        """ln y on the line, with a last axis for x."""
        return self.mean_y[..., None] + self.slope[..., None] * (x - self.mean_x[..., None])


def fit_log_line(x: Floats, y: Floats) -> LogLine:
    """Regress ln y on x along the last axis, leaving out each y that is not positive."""
    known = y > 0
    logs = np.log(np.where(known, y, 1.0))
    points = known.sum(axis=-1)
    mean_x, mean_y = divide(weigh(known, x), points), divide(logs.sum(axis=-1), points)
    spread = np.where(points > 1, weigh(known, x**2) - points * mean_x**2, np.nan)
    slope = divide(weigh(logs, x) - points * mean_x * mean_y, spread)
    unexplained = weigh(logs, logs) - points * mean_y**2 - slope**2 * spread
    return LogLine(points, mean_x, mean_y, slope, spread, divide(np.maximum(unexplained, 0.0), points - 2))
