"""A book of business: many company-lines' triangles as stacked arrays."""

from dataclasses import dataclass

import numpy as np

from tailmark.reserving.arrays import Floats, Ints, Texts


@dataclass(frozen=True)
class Book:
    """Cumulative triangles padded with NaN to one shape, (triangles, origins, ages). Padding changes no result."""

    companies: Texts
    lines: Texts
    accident_years: Ints
    """(triangles, origins), counting up from each triangle's own first year."""
    paid: Floats
    incurred: Floats
    premium: Floats
    """Net earned premium as last reported, (triangles, origins)."""

    @property
    def keys(self) -> list[tuple[str, str]]:
        """Each triangle's company and line."""
        return list(zip(self.companies.tolist(), self.lines.tolist(), strict=True))

    @property
    def calendar_years(self) -> Ints:
        """The year at whose end each cell was valued."""
        return self.accident_years[..., None] + np.arange(self.paid.shape[-1])
