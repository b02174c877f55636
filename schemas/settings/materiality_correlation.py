"""Settings for the correlations between a company's lines."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.settings.section import Section

Coefficient = Annotated[float, Field(ge=-1, le=1)]
Volatility = Annotated[float, Field(ge=0, le=0.25)]
Persistence = Annotated[float, Field(gt=-1, lt=1)]
Sensitivity = Annotated[float, Field(ge=-2, le=2)]


class Prices(Section):
    """General price inflation, which reverts to its long-run mean."""

    persistence: Persistence = Field(0.6, description="Share of this year's departure that lasts into next.")
    volatility: Volatility = Field(0.015, description="Standard deviation of the yearly shock.")


class Index(Section):
    """An inflation rate that follows prices, and has a mean-reverting part of its own."""

    price_weight: Sensitivity = Field(0.8, description="Response to a point of price inflation.")
    persistence: Persistence = Field(0.5, description="Share of its own departure that lasts into next year.")
    volatility: Volatility = Field(0.012, description="Standard deviation of its own yearly shock.")


class LineSensitivity(Section):
    """A line's response to inflation. It replaces the built-in entry for that line, if there is one."""

    line: str = Field(examples=["workers_compensation"], description="The line.")
    price: Sensitivity = Field(0.0, description="Response of its payments to a point of price inflation.")
    wage: Sensitivity = Field(0.0, description="Response to wage inflation.")
    auto: Sensitivity = Field(0.0, description="Response to auto inflation.")
    medical: Sensitivity = Field(0.0, description="Response to medical inflation.")
    social: Volatility = Field(examples=[0.04], description="Standard deviation of its own yearly inflation.")
    payout_years: float = Field(ge=1, le=15, examples=[5], description="Mean years until a reserve is paid.")


class Inflation(Section):
    """The paper's inflation model. The paper prints no parameters, so these defaults are illustrative."""

    price: Prices = Field(default_factory=Prices)
    wage: Index = Field(default_factory=Index)
    auto: Index = Field(default_factory=Index)
    medical: Index = Field(default_factory=Index)
    lines: tuple[LineSensitivity, ...] = ()

    @model_validator(mode="after")
    def _each_line_once(self) -> Self:
        _require_distinct([entry.line for entry in self.lines])
        return self


class Correlation(Section):
    """Correlations between lines, for the whole company's distribution."""

    source: Literal["paper", "user", "estimated", "inflation"] = Field(
        "paper",
        description='The matrix of the "paper"; that of the "user", below; one "estimated" from each '
        'company\'s triangles; or that of the "inflation" model.',
    )
    other: Coefficient = Field(0.40, description="Correlation of a pair that the matrix lacks.")
    lines: tuple[str, ...] = Field(
        (),
        examples=[["commercial_auto", "other_liability"]],
        description="The lines of your matrix, in order.",
    )
    matrix: tuple[tuple[Coefficient, ...], ...] = Field(
        (), examples=[[[1.0, 0.5], [0.5, 1.0]]], description='Your matrix, for source = "user".'
    )
    min_observations: int = Field(
        10, ge=3, description="An estimated pair with fewer common link ratios takes the paper's value."
    )
    inflation: Inflation = Field(default_factory=Inflation)

    @model_validator(mode="after")
    def _matrix_is_whole(self) -> Self:
        if (self.source == "user") != bool(self.lines or self.matrix):
            raise ValueError('source = "user", lines and matrix go together: give all three or none')
        _require_distinct(list(self.lines))
        size = len(self.lines)
        if [len(row) for row in self.matrix] != [size] * size:
            raise ValueError(f"matrix must have {size} rows of {size} values, one for each of lines")
        for i, line in enumerate(self.lines):
            if self.matrix[i][i] != 1:
                raise ValueError(f"matrix must give {line} a correlation of 1 with itself")
            for j in range(i):
                if self.matrix[i][j] != self.matrix[j][i]:
                    raise ValueError(f"matrix gives {self.lines[j]} and {line} two different correlations")
        return self

    @model_validator(mode="after")
    def _matrix_is_possible(self) -> Self:
        if self.matrix:
            from numpy.linalg import eigvalsh

            if (smallest := eigvalsh(self.matrix)[0]) < -1e-10:
                raise ValueError(
                    f"the matrix of {', '.join(self.lines)} is not positive definite: its correlations "
                    f"contradict each other (smallest eigenvalue {smallest:.3g})"
                )
        return self


def _require_distinct(lines: list[str]) -> None:
    if repeated := sorted({line for line in lines if lines.count(line) > 1}):
        raise ValueError(f"lines names {', '.join(repeated)} more than once")
