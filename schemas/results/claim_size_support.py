"""What supports a study of claim sizes: the index behind its trend, and its probability plot."""

from schemas.table import ResultTable, caution_column, column, key


class CostIndexes(ResultTable):
    """One row per cost index in the settings and year: the index, and the exponential trend through it."""

    section: str = key("Section of the settings that has it.", isin=["deductibles", "collision"])
    dataset: str = key("The dataset that it is for; null for the section's own.", nullable=True)
    year: int = key("Year of the index.")
    cost_index: float = column("The index.", gt=0)
    fitted_index: float = column("The index by the trend, from least squares on its logarithm.", gt=0)
    trend: float = column("Yearly factor on costs.", gt=0)
    warning: str = caution_column("Why one trend may not describe the index.")


class ProbabilityPlotPoints(ResultTable):
    """One row per dataset and amount on Bickerstaff's normal probability paper, where a lognormal is straight."""

    dataset: str = key("Name of the dataset of claims.")
    amount: float = key("Gross loss, in dollars.")
    score: float = column("Normal score of the share of all losses that are no larger.")
    fitted_score: float = column("The score on the straightest line.")
    mu: float = column("Mean of the logarithm of a loss, by the line.")
    sigma: float = column("Standard deviation of that logarithm.")
    share_below: float = column("Share of losses below the deductible that makes the plot straightest.")
