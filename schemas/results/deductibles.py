"""Deductible relativities, increased limit factors, and Bickerstaff's collision model."""

from schemas.table import ResultTable, Table, caution_column, column, key

_DATASET = "Name of the dataset of claims."
_SEGMENT = "Segment of the claims, or `all`."
_LOWER = "Lower end of the confidence interval of {}."
_UPPER = "Upper end of the confidence interval of {}."
_GROUP = "Repair cost group: the mean repair cost of a new car, with no limit, in dollars."
_FAMILY = "What is priced from: `empirical` for the claims' own curve, or a fitted family."
_CONTRADICTED = "Whether the claims' own figure lies outside the interval, and over {} from the price."
_BASE = "Straight deductible whose relativity is 1, in dollars."


class _Prices(Table):
    base_deductible: float = column(_BASE)
    limit: float = column("Largest payment possible, in dollars; null for none.", nullable=True)
    family: str = column(_FAMILY, nullable=True)
    net_per_claim: float = column("Mean payment per gross loss, counting losses that are not paid.", nullable=True)
    loss_elimination_ratio: float = column(
        "Share of the cost with no deductible that this one removes.", tracked=True, nullable=True, ge=0
    )
    loss_elimination_ratio_lower: float = column(_LOWER.format("loss_elimination_ratio"), nullable=True)
    loss_elimination_ratio_upper: float = column(_UPPER.format("loss_elimination_ratio"), nullable=True)
    relativity: float = column("Cost with this deductible over cost with the base.", tracked=True, nullable=True, ge=0)
    relativity_lower: float = column(_LOWER.format("relativity"), nullable=True)
    relativity_upper: float = column(_UPPER.format("relativity"), nullable=True)
    empirical_relativity: float = column(
        "The relativity by Kaplan-Meier, with no family assumed; null where the claims do not show every "
        "layer that is paid.",
        nullable=True,
    )
    empirical_loss_elimination_ratio: float = column("The loss elimination ratio in the same way.", nullable=True)
    contradicted: bool = column(_CONTRADICTED.format("0.03"), nullable=True)
    premium_credit: float = column(
        "Share of the base deductible's premium that this one takes off; negative for a surcharge. "
        "Null unless the settings give expenses or a safety factor.",
        tracked=True,
        nullable=True,
    )
    premium_credit_lower: float = column(_LOWER.format("premium_credit"), nullable=True)
    premium_credit_upper: float = column(_UPPER.format("premium_credit"), nullable=True)
    frequency_relativity: float = column(
        "Number of paid claims with this deductible over that with the base.", nullable=True, ge=0
    )
    frequency_relativity_lower: float = column(_LOWER.format("frequency_relativity"), nullable=True)
    frequency_relativity_upper: float = column(_UPPER.format("frequency_relativity"), nullable=True)
    beyond_data_ratio: float = column(
        "Share of the net cost that lies beyond the largest amount in the data.", nullable=True
    )
    extrapolated: bool = column(
        "Whether the relativity is extrapolated: the deductible or the base lies outside all the data."
    )
    warning: str = caution_column("What to know before using the row.")
    reason: str = column("Why figures are missing.", nullable=True)


class _Straight(ResultTable):
    dataset: str = key(_DATASET)
    segment: str = key(_SEGMENT)
    deductible: float = key("Straight deductible, in dollars.")


class _Option(ResultTable):
    dataset: str = key(_DATASET)
    segment: str = key(_SEGMENT)
    option: str = key("The terms in words, such as `franchise 500, limit 25000`.")
    kind: str = column("`straight`, `franchise` or `percent_of_value`.")
    deductible: float = column("Deductible, in dollars.")
    percent_of_value: float = column("Deductible as a fraction of the insured value.", nullable=True)
    insured_value: float = column("Insured value, at which a loss is cut, in dollars.", nullable=True)


class DeductibleRelativities(_Prices, _Straight):
    """One row per dataset, segment and straight deductible: what it saves.

    Start from the view answers.deductibles.
    """


class DeductibleOptions(_Prices, _Option):
    """One row per dataset, segment and option: franchise and percent-of-value deductibles, and other limits.

    Each is compared with no deductible, and with the straight base, under the same limit and insured value.
    """


class StudyPrices(_Prices, _Option):
    """One row per dataset, segment and deductible of any kind that the dataset's exhibit shows.

    The deductibles and their base are those that are set or in the rating plan, or else ones that suit the claims.
    """

    is_main: bool = column("Whether it is a straight deductible under the limit being priced.")


class RatingSelections(ResultTable):
    """One row per deductible or limit of a rating plan: its current, indicated and selected factors on premium."""

    dataset: str = key(_DATASET)
    segment: str = key(_SEGMENT)
    term: str = key("`deductible` or `limit`.", isin=["deductible", "limit"])
    amount: float = key("The deductible or the limit, in dollars.")
    premium: float = column("Premium at current rates, in dollars.", nullable=True)
    current_factor: float = column("Factor in force.", nullable=True)
    rebasing: float = column("What multiplies the study's factors to put them on the plan's base.", nullable=True)
    indicated_factor: float = column(
        "1 less the premium credit, or with no expenses the relativity; for a limit, its factor with any risk load.",
        nullable=True,
    )
    indicated_lower: float = column(_LOWER.format("indicated_factor"), nullable=True)
    indicated_upper: float = column(_UPPER.format("indicated_factor"), nullable=True)
    selected_factor: float = column(
        "The actuary's factor; the current one where only others are selected.", tracked=True, nullable=True
    )
    is_selected: bool = column("Whether the actuary gave selected_factor.")
    selection_reason: str = column("The actuary's reason.", nullable=True)
    indicated_change_ratio: float = column("indicated_factor over current_factor, less 1.", nullable=True)
    selected_change_ratio: float = column("selected_factor over current_factor, less 1.", nullable=True)
    indicated_premium_change: float = column("Change in premium with indicated_factor, in dollars.", nullable=True)
    selected_premium_change: float = column("Change in premium with selected_factor, in dollars.", nullable=True)
    warning: str = caution_column("What to know before filing the row.")
    reason: str = column("Why there is no indicated factor.", nullable=True)


class IncreasedLimits(ResultTable):
    """One row per dataset, segment and policy limit: its cost over that of the basic limit, from the first dollar.

    Start from the view answers.limits.
    """

    dataset: str = key(_DATASET)
    segment: str = key(_SEGMENT)
    policy_limit: float = key("Largest payment possible, in dollars.")
    basic_limit: float = column("Limit whose factor is 1, in dollars.")
    family: str = column(_FAMILY, nullable=True)
    cost_per_claim: float = column(
        "Mean loss up to the limit, with any allocated expense beside it, in dollars.", nullable=True
    )
    factor: float = column("Increased limit factor, with no risk load.", tracked=True, nullable=True, ge=0)
    factor_lower: float = column(_LOWER.format("factor"), nullable=True)
    factor_upper: float = column(_UPPER.format("factor"), nullable=True)
    empirical_factor: float = column(
        "The factor by Kaplan-Meier, with the fitted body below the claims' deductibles and no tail; "
        "null beyond what the claims show.",
        nullable=True,
    )
    contradicted: bool = column(_CONTRADICTED.format("3%"), nullable=True)
    risk_loaded_factor: float = column("The factor with the risk load; null if none is set.", nullable=True)
    marginal_factor: float = column(
        "Rise in the factor, with any risk load, for each million of limit above the next lower one.", nullable=True
    )
    consistent: bool = column(
        "The consistency test: marginal_factor is not negative, nor above that of the layer under it.", nullable=True
    )
    beyond_data_ratio: float = column(
        "Share of the cost that lies beyond the largest amount in the data.", nullable=True
    )
    extrapolated: bool = column("Whether the limit or the basic limit lies outside all the data.")
    warning: str = caution_column("What to know before using the row.")
    reason: str = column("Why figures are missing.", nullable=True)


class RepairCostVariance(ResultTable):
    """One row per dataset, estimate and split: the paper's steps to the CV of one repair cost group."""

    dataset: str = key(_DATASET)
    estimate: str = key("How the lognormal was fitted: `maximum_likelihood` or `probability_plot`.")
    split: str = key("Whether the variance between groups is `assumed`, or measured from the `segments`.")
    mu: float = column("Mean log loss of all groups together: the paper's N.", nullable=True)
    share_below_deductible: float = column("Share of losses below the deductible: the paper's F(50).", nullable=True)
    total_variance: float = column("Variance of the log loss of all groups together: S² + σ².", nullable=True)
    between_variance: float = column("Variance of the groups' mean log losses: S².", nullable=True)
    limit_allowance: float = column("Variance added for limits that the claims do not show.", nullable=True)
    within_variance: float = column("Variance of the log loss within a group, with the allowance: σ².", nullable=True)
    cv: float = column("Coefficient of variation within a group: the paper's η.", nullable=True)
    mean_repair_cost: float = column("Mean loss of all groups together, in dollars.", nullable=True)
    low_group_mean: float = column("Mean loss of the group 2S below the average, in dollars.", nullable=True)
    high_group_mean: float = column("Mean loss of the group 2S above the average, in dollars.", nullable=True)
    warning: str = caution_column("Why the lognormal may not describe the losses.")
    reason: str = column("Why figures are missing.", nullable=True)


class CollisionNetCosts(ResultTable):
    """One row per repair cost group, list price, age group and deductible: Exhibit VII, with loss costs."""

    repair_cost_group: float = key(_GROUP)
    list_price: float = key("Value of the car when new, in dollars.")
    age_group: int = key("Age group; 1 is a new car.")
    deductible: float = key("Straight deductible D, in dollars.")
    base_deductible: float = column(_BASE)
    cv: float = column("Coefficient of variation of repair costs within a group.", nullable=True)
    mean_repair_cost: float = column("Mean repair cost after trend, with no limit, in dollars.", nullable=True)
    vehicle_value: float = column("Value L of the car after depreciation, in dollars.", nullable=True)
    g_deductible: float = column("G(D): share of losses above the deductible.", nullable=True)
    h_deductible: float = column(
        "H(D): share of all dollars that comes from losses below the deductible.", nullable=True
    )
    g_value: float = column("G(L): share of losses above the car's value.", nullable=True)
    j_value: float = column("J(L): share of all dollars that comes from losses above the car's value.", nullable=True)
    deductible_reduction: float = column("Dollars per claim that the deductible removes, with no limit.", nullable=True)
    limit_reduction: float = column("Dollars per claim that the car's value removes.", nullable=True)
    net_per_claim: float = column(
        "Mean payment per first-dollar claim; zero if the deductible reaches the car's value.",
        nullable=True,
        ge=0,
    )
    frequency: float = column("First-dollar claims per car-year: the paper's A × Cn.", nullable=True)
    net_loss_cost: float = column("Dollars paid per car-year.", tracked=True, nullable=True, ge=0)
    relativity: float = column("Net loss cost over that of the same car with the base deductible.", nullable=True)
    age_relativity: float = column("Net loss cost over that of the same car and deductible when new.", nullable=True)
    group_relativity: float = column(
        "Net loss cost over that of the lowest repair cost group, all else equal.", nullable=True
    )
    reason: str = column("Why figures are missing.", nullable=True)


class RelativityDrift(ResultTable):
    """One row per repair cost group, years of trend and deductible: the error of a fixed relativity.

    Cars are new and have no limit. A negative error means that the fixed relativity charges too little.
    """

    repair_cost_group: float = key(_GROUP)
    years_of_trend: int = key("Years since the relativities were set.")
    deductible: float = key("Straight deductible, in dollars.")
    base_deductible: float = column(_BASE)
    mean_repair_cost: float = column("Mean repair cost after those years, in dollars.")
    true_relativity: float = column(
        "Cost with this deductible over cost with the base, after those years.", nullable=True
    )
    fixed_relativity: float = column("The relativity that was right for this group at the start.", nullable=True)
    fixed_error_ratio: float = column("fixed_relativity over true_relativity, less 1.", nullable=True)
    flat_relativity: float = column(
        "The one relativity that was right for all groups together at the start.", nullable=True
    )
    flat_error_ratio: float = column("flat_relativity over true_relativity, less 1.", nullable=True)
