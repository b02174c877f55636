"""Contingency loads."""

from schemas.table import ResultTable, caution_column, column, key

_DATASET = "Dataset of loss_ratios, or COMPANY_LINE for a triangle's selected ultimates."
_NORMALIZED = "Whether each state's ratios were scaled to average 1, which removes its bias."
_S_SQUARED = "Maximum likelihood variance of the log of projected over actual losses (S²)."
_LOAD = "The paper's load as a fraction of premium: PLR × (exp(S²) − 1)."
_CORRECTED = "The load with the variance that normalizing removes by chance put back."
_RECONSTRUCTED = "Whether any projection was reconstructed, from earlier years or a plan, and is not that of the rates."


class ContingencyRatios(ResultTable):
    """One row per dataset, state and policy year in the state's span: the sample behind the loads."""

    dataset: str = key(_DATASET)
    state: str = key("State, or any other segment.")
    policy_year: int = key("Policy year, or accident year where year_kind says so.")
    basis: str = column(
        "What gave the ratio: losses, premium, loss_ratios, ratio or rate_changes; or, where the state has no "
        "projections, reconstructed (from earlier years) or reconstructed_plan (a plan loss ratio).",
        nullable=True,
    )
    projected_loss_ratio: float = column("Loss ratio that the rates expected, given or built.", nullable=True)
    actual_losses: float = column("Losses that emerged, in dollars.", nullable=True)
    projected_over_actual: float = column("Projected losses over actual losses (X).", nullable=True, gt=0)
    normalized_ratio: float = column("X over the state's average X.", nullable=True, gt=0)
    permissible_loss_ratio: float = column("The state's permissible loss ratio (PLR).")
    process_variance: float = column("Variance of X that chance alone gives: 38 / claims.", nullable=True)
    reason: str = column("Why a ratio is null.", nullable=True)
    warning: str = caution_column("What is odd about a ratio that was used.")
    year_kind: str = column("`policy` or `accident`. Null where the file does not say.", nullable=True)
    in_period: bool = column(
        "False outside the experience period, and in years that only start a reconstruction.", nullable=True
    )
    premium: float = column("Earned premium, in dollars.", nullable=True)
    projected_losses: float = column("Losses that the rates expected, given or built, in dollars.", nullable=True)
    actual_loss_ratio: float = column("Loss ratio that emerged.", nullable=True)
    rate_level: float = column(
        "The year's average rate level, where approved changes put a reconstruction on level.", nullable=True
    )
    claim_count: float = column("Number of claims.", nullable=True)
    permissible_source: str = column(
        "Where the PLR came from: `settings`, `file`, `filings`, `projections` or `default`.", nullable=True
    )
    currency: str = column("Currency of the amounts, where it is known.", nullable=True)


class ContingencyCombined(ResultTable):
    """One row per year of a dataset that has amounts for several states: the states added together."""

    dataset: str = key(_DATASET)
    policy_year: int = key("Policy or accident year.")
    states: int = column("Number of states in the sums.", ge=1)
    projected_losses: float = column("Projected losses, in dollars. A bare ratio has premium × PLR.")
    actual_losses: float = column("Losses that emerged, in dollars.")
    projected_over_actual: float = column("Projected losses over actual losses (X).", nullable=True, gt=0)
    normalized_ratio: float = column("X over its average.", nullable=True, gt=0)
    permissible_loss_ratio: float = column("The states' PLR, weighted by their projected losses.")
    process_variance: float = column("Variance of X that chance alone gives.", nullable=True)


class _Loads(ResultTable):
    observations: int = column("Number of ratios used.", ge=0)
    left_out: int = column("Number of years without a usable ratio.", ge=0)
    s_squared: float = column(_S_SQUARED, nullable=True, ge=0)
    load: float = column(_LOAD, nullable=True, tracked=True, ge=0)
    exact_load: float = column("The exact load: PLR × (1 − exp(−S²)).", nullable=True)
    permissible_loss_ratio: float = column("PLR, averaged over the ratios used.", nullable=True)
    adjusted_permissible_loss_ratio: float = column("PLR less the exact load (PLR′).", nullable=True)
    corrected_load: float = column(_CORRECTED, nullable=True)
    load_lower: float = column("Lower end of the confidence interval around corrected_load.", nullable=True)
    load_upper: float = column("Upper end of the confidence interval around corrected_load.", nullable=True)
    empirical_load: float = column("PLR × (mean of 1/X − 1), which assumes no distribution.", nullable=True)
    mean_ratio: float = column("Average X. Below 1, losses came out above the estimates.", nullable=True)
    anderson_darling: float = column("Anderson-Darling statistic of ln X; needs 8 ratios.", nullable=True)
    lognormal_p_value: float = column(
        "Its p-value. A small one speaks against the lognormal.", nullable=True, ge=0, le=1
    )
    reason: str = column("Why the load is null.", nullable=True)
    warning: str = caution_column("What to bear in mind about the load.")


class _LoadKeys(ResultTable):
    dataset: str = key(_DATASET)
    normalized: bool = key(_NORMALIZED)
    level: str = key(
        "state; policy_year; all, in which each state and year counts equally; or combined, the states added together.",
        isin=["state", "policy_year", "all", "combined"],
    )
    key: str = column("The state, the policy year, all or combined.", key=True)


class ContingencyLoads(_Loads, _LoadKeys):
    """Gillam's contingency load for each state, each policy year and all of a dataset, normalized and not."""

    credibility: float = column("Weight of a state's own S² against that of all states (Z).", nullable=True)
    credibility_load: float = column("A state's load from its credibility-weighted S².", nullable=True)
    process_variance: float = column("Average of 38 / claims, if every ratio has a count.", nullable=True)
    process_share: float = column("process_variance over S².", nullable=True)
    process_variance_small: bool = column("Whether that share is small, as the paper assumes.", nullable=True)
    parameter_load: float = column(
        "The corrected load without process variance, if every ratio has a claim count.", nullable=True, ge=0
    )
    retained_variance: float = column("Share of the variance that normalizing leaves: 1 − 1/years.", nullable=True)
    reconstructed: bool = column(_RECONSTRUCTED, nullable=True)


class ContingencyIndications(ResultTable):
    """One row per dataset: the indicated load, the load to file, and what they rest on.

    Start from the view answers.contingency.
    """

    dataset: str = key(_DATASET)
    level: str = column("The normalized row of contingency_loads that is used: `all` or `combined`.")
    level_reason: str = column("Why that row is used.", nullable=True)
    reconstructed: bool = column(_RECONSTRUCTED)
    first_year: int = column("First year with a ratio.", nullable=True)
    last_year: int = column("Last year with a ratio.", nullable=True)
    measure: str = column(
        "The column of that row that is indicated: `parameter_load` if there are claim counts, `corrected_load` with "
        "under five years a state, and otherwise `load`.",
        nullable=True,
    )
    indicated_load: float = column("The indicated load, as a fraction of premium.", nullable=True, tracked=True, ge=0)
    indicated_lower: float = column(
        "Lower end of the confidence interval, without process variance where that is known.", nullable=True, ge=0
    )
    indicated_upper: float = column("Upper end of that interval.", nullable=True, ge=0)
    selected_load: float = column("The actuary's own load.", nullable=True, ge=0)
    selection_reason: str = column("The actuary's reason.", nullable=True)
    load_to_file: float = column("The selected load, else the indicated one.", nullable=True, tracked=True, ge=0)
    permissible_loss_ratio: float = column("PLR before the load.", nullable=True)
    loaded_permissible_loss_ratio: float = column("PLR less the load to file.", nullable=True)
    rate_effect: float = column("Rise in rates against rates with no load: PLR over loaded PLR, less 1.", nullable=True)
    confidence: float = column("Coverage of the interval.")
    projection_years: int = column("Number of earlier years that a reconstructed projection averages.")
    loss_ratio_trend: float = column("Yearly trend in a reconstructed projection.")
    process_variance_factor: float = column("Process variance of a year's losses times its claim count.")
    from_triangle: bool = column("Whether the losses are the selected ultimates of a triangle.")
    reason: str = column("Why there is no indicated load.", nullable=True)
    warning: str = caution_column("What to bear in mind about the indicated load.")


class ContingencyPooling(ResultTable):
    """The load when several states and consecutive years are added up into one loss ratio."""

    dataset: str = key(_DATASET)
    normalized: bool = key(_NORMALIZED)
    states: int = key("Number of states in a pool.", ge=1)
    years: int = key("Number of consecutive policy years in a pool.", ge=1)
    weighting: str = column("actual_losses if every ratio has them, else equal.")
    observations: int = column(
        "Number of separate pools that the ratios fill. With only a few, the load is mostly chance.", ge=1
    )
    s_squared: float = column("S² of the pools' ratios.", ge=0)
    load: float = column(_LOAD, ge=0)
    corrected_load: float = column(_CORRECTED, ge=0)


class _FirstEstimateKeys(ResultTable):
    line: str = key("Line of business.")
    scope: str = key(
        "companies: a ratio per company and accident year; combined: one per year, of all companies' sum.",
        isin=["companies", "combined"],
    )
    normalized: bool = key("Whether each company's ratios were scaled to average 1, which removes its bias.")
    label: str = column("What the load measures, and what it does not.")
    companies: int = column("Number of companies behind the ratios.", ge=0)


class FirstEstimateLoads(_Loads, _FirstEstimateKeys):
    """The error of a first estimate, not of a rate filing, as a load by Schedule P line.

    X is a mature accident year's incurred losses at age 1 over those at the statement year.
    """
