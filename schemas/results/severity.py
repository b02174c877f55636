"""Claim size distributions fitted to each dataset and segment."""

from schemas.table import ResultTable, WorkTable, caution_column, column, key

_DATASET = "Name of the dataset of claims."
_SEGMENT = "Segment of the claims, or `all`."
_FAMILY = "`lognormal`, `gamma`, `weibull`, `pareto`, `burr` or `mixed_exponential`."


class SeverityClaims(ResultTable):
    """One row per dataset and segment: how many claims were fitted, how many were left out, and why."""

    dataset: str = key(_DATASET)
    segment: str = key(_SEGMENT)
    claims_read: int = column("Claims in the input: those used, and the five kinds left out.", ge=0)
    claims_used: int = column("Claims that enter the fits.", ge=0)
    zero_payments: int = column("Claims left out because the amount is zero or blank.", ge=0)
    recoveries: int = column("Rows left out because the amount is negative.", ge=0)
    below_deductible: int = column("Gross losses left out because they lie below their deductible.", ge=0)
    outside_period: int = column("Claims left out because they are outside the experience period.", nullable=True)
    flagged: int = column("Claims left out by their flag.", nullable=True)
    franchise_claims: int = column("Claims used that had a franchise deductible.", nullable=True)
    censored_claims: int = column("Claims used that are at their limit, marked censored or in an open band.", ge=0)
    open_claims: int = column("Claims used that are still open.", nullable=True, ge=0)
    untrended_claims: int = column("Claims used that have no year, where a trend is set.", ge=0)
    cost_year: int = column("Year that losses were trended to; null if none was trended.", nullable=True)
    lowest_deductible: float = column("Lowest deductible after trend. No loss below it is seen.", nullable=True)
    smallest_loss: float = column("Smallest gross loss, or lower end of a band, after trend.", nullable=True)
    largest_loss: float = column("Largest gross amount that the claims reach, after trend.", nullable=True)
    warning: str = caution_column("What was left out or assumed.")


class SeverityStudies(ResultTable):
    """One row per dataset: the assumptions of its prices, and its dollars from the files' totals to those used.

    Its amounts are as the files give them, before trend and development. `severity_claims` counts the claims.
    """

    dataset: str = key(_DATASET)
    currency: str = column("ISO code of the currency, if a file or a setting gives one.", nullable=True)
    file_claims: int = column("Rows of claims in the files, or the claims that their bands count.", nullable=True)
    file_amount: float = column("Sum of their amounts.", nullable=True)
    later_claims: int = column("Claims whose year is after the statement year.", nullable=True)
    later_amount: float = column("Sum of their amounts.", nullable=True)
    amount_read: float = column("Sum of the amounts in inputs.claim_sizes.")
    outside_period_amount: float = column("The part of it that is outside the experience period.")
    flagged_amount: float = column("The part that is left out by its flag.")
    recoveries_amount: float = column("The part that is in negative amounts.")
    below_deductible_amount: float = column("The part that is in gross losses below their deductible.")
    amount_used: float = column("The part that is in the claims used.")
    first_year: int = column("First loss year of the claims used.", nullable=True)
    last_year: int = column("Last loss year of the claims used.", nullable=True)
    period_start: int = column("First year of the experience period, if one is set.", nullable=True)
    period_end: int = column("Last year of the experience period, if one is set.", nullable=True)
    valuation_date: str = column("End of the month of the claims' latest valuation, if given.", nullable=True)
    flags_left_out: str = column("`any`, or the flags by which claims are left out.", nullable=True)
    trend: float = column("Yearly factor on losses.")
    cost_year: int = column("Year that losses are trended to; null with no trend.", nullable=True)
    developed: str = column("`open` or `all`: the claims that are developed.", nullable=True, isin=["open", "all"])
    development: str = column("Factors to ultimate at 12 months, 24 and so on, as a JSON list.", nullable=True)
    limit: float = column("Limit of the policy being priced, in dollars; null for none.", nullable=True)
    deductible_erodes_limit: bool = column("Whether the largest payment is the limit less the deductible.")
    base_deductible: float = column("Straight deductible whose relativity is 1 in `study_prices`, in dollars.")
    base_is_set: bool = column("Whether a setting gives that base.")
    follows_settings: bool = column("Whether `study_prices` has the deductibles and base of `deductible_relativities`.")
    allocated_expense: str = column("`excluded`, `in_loss` or `beside_loss`.")
    fixed_expense_ratio: float = column("Fixed expenses, as a share of the base premium.", nullable=True)
    variable_expense_ratio: float = column("Variable expenses and profit, as a share of premium.", nullable=True)
    safety_factor: float = column("Share of a saving that is credited.", nullable=True)
    risk_load: float = column("Risk load at the basic limit, as a share of its cost.")
    risk_load_method: str = column("`variance` or `standard_deviation`.")
    full_credibility: int = column("Uncensored claims that give a segment full credibility.")
    confidence: float = column("Level of the confidence intervals.")


class SizeOfLoss(ResultTable):
    """One row per dataset and band of gross loss: the claims used, after trend and development, and their curve."""

    dataset: str = key(_DATASET)
    lower: float = key("Amount above which the band begins, in dollars.")
    upper: float = column("Amount at which it ends, in dollars; null for none.", nullable=True)
    claims: int = column("Claims in the band. Those of a file's own band are placed by their average.", ge=0)
    censored_claims: int = column("Those of them that are known only to be at least their amount.", ge=0)
    amount: float = column("Sum of their gross losses, in dollars; null if a file's band gives none.", nullable=True)
    conditional_on: float = column("The next four columns are for losses that pass this deductible, in dollars.")
    empirical_survival: float = column("Share of losses above `upper`, by Kaplan-Meier.", nullable=True)
    priced_survival: float = column("The same by the distribution that is priced from.", nullable=True)
    empirical_limited_mean: float = column(
        "Mean of the lesser of the loss and `upper`, by Kaplan-Meier.", nullable=True
    )
    priced_limited_mean: float = column("The same by the distribution that is priced from.", nullable=True)


class SeverityFits(ResultTable):
    """One row per dataset, segment and family: the maximum likelihood fit of first-dollar losses."""

    dataset: str = key(_DATASET)
    segment: str = key(_SEGMENT)
    family: str = key(_FAMILY)
    status: str = column(
        "`ok`, `infinite_mean`, `at_bound`, `not_converged` or `not_fitted`.",
        isin=["ok", "infinite_mean", "at_bound", "not_converged", "not_fitted"],
    )
    converged: bool = column("Whether the fit is a true maximum, inside the parameters' bounds.")
    selected: bool = column(
        "Whether this is the family named, or else the usable fit with the lowest AIC. "
        "`severity_curves` says whether it is priced from."
    )
    shared_shape: bool = column("Whether the segment is thin, so that the fit leans on the overall one.")
    mu: float = column("Lognormal only: mean of the log loss.", nullable=True)
    mu_se: float = column("Standard error of mu.", nullable=True)
    sigma: float = column("Lognormal only: standard deviation of the log loss.", nullable=True)
    sigma_se: float = column("Standard error of sigma.", nullable=True)
    parameters: str = column(
        "The parameters as a JSON object, for `tailmark.severity.from_parameters`; null unless converged.",
        nullable=True,
    )
    parameter_count: int = column("Number of parameters fitted.", nullable=True)
    mean: float = column("Mean gross loss in dollars, with no limit; null if infinite.", nullable=True)
    share_below_deductible: float = column(
        "Fitted share of losses below the lowest deductible: the paper's F(50).", nullable=True
    )
    log_likelihood: float = column("Log-likelihood where the search ended.", nullable=True)
    aic: float = column("Akaike's criterion. Lower is better, within a segment.", nullable=True)
    ks_distance: float = column("Widest gap between the fitted and Kaplan-Meier survival curves.", nullable=True)
    relativity_gap: float = column(
        "Widest gap between the fit's relativities and the claims' own, at the straight deductibles priced.",
        nullable=True,
    )
    chi_square: float = column("Chi-square statistic; null where the claims allow no test.", nullable=True)
    degrees_of_freedom: int = column("Degrees of freedom of chi_square.", nullable=True)
    p_value: float = column("Chance of so large a chi_square if the family were right.", nullable=True)
    reason: str = column("Why the status is not `ok`.", nullable=True)
    warning: str = caution_column("On the selected fit: what to know before pricing from it.")


class SeverityCurves(ResultTable):
    """One row per dataset and segment: the distribution that is priced from, and how much of it no claim shows."""

    dataset: str = key(_DATASET)
    segment: str = key(_SEGMENT)
    family: str = column("`empirical` for the claims' own curve, or a fitted family; null if none.", nullable=True)
    credibility: float = column(
        "Weight of the segment's own claims, against those of all segments.", nullable=True, ge=0, le=1
    )
    parameters: str = column("The distribution as a JSON object, for `tailmark.severity.rebuild`.", nullable=True)
    mean: float = column("Mean gross loss in dollars, with no limit; null if infinite.", nullable=True)
    tail_threshold: float = column(
        "Unweighted own curve only: the amount at which its fitted tail begins.", nullable=True
    )
    tail_shape: float = column("Pareto shape of that tail. The lower it is, the heavier the tail.", nullable=True)
    lowest_deductible: float = column("Lowest deductible after trend. No loss below it is seen.", nullable=True)
    largest_loss: float = column("Largest gross amount that the claims reach, after trend.", nullable=True)
    share_below_deductible: float = column("Share of losses below the lowest deductible.", nullable=True)
    below_data_ratio: float = column("Share of the mean that those losses make.", nullable=True)
    beyond_data_ratio: float = column("Share of the mean that lies beyond the largest loss.", nullable=True)
    warning: str = caution_column("What to know before pricing from it, beside those shares.")
    reason: str = column("Why nothing can be priced from.", nullable=True)


class SeverityParameters(ResultTable):
    """One row per parameter of each converged fit, with its standard error."""

    dataset: str = key(_DATASET)
    segment: str = key(_SEGMENT)
    family: str = key(_FAMILY)
    parameter: str = key("`mu`, `sigma`, `shape`, `scale`, `power`, or `mean_N` and `weight_N` of a mixture.")
    estimate: float = column("Maximum likelihood estimate.")
    standard_error: float = column("Standard error, from the observed information.", nullable=True)


class SeverityLimitedMeans(ResultTable):
    """One row per converged fit and amount: the fitted limited mean beside the Kaplan-Meier one.

    Both are for losses that reach `conditional_on`, because the claims say nothing of smaller ones.
    """

    dataset: str = key(_DATASET)
    segment: str = key(_SEGMENT)
    family: str = key(_FAMILY)
    amount: float = key("Gross amount at which losses are cut, in dollars.")
    conditional_on: float = column("Deductible from which the comparison starts, in dollars.")
    fitted_limited_mean: float = column("Mean of the lesser of the loss and the amount, by the fit.", nullable=True)
    empirical_limited_mean: float = column("The same by Kaplan-Meier; null beyond what the claims show.", nullable=True)
    fitted_survival: float = column("Share of losses above the amount, by the fit.", nullable=True)
    empirical_survival: float = column("The same by Kaplan-Meier; null beyond what the claims show.", nullable=True)


class ProbabilityPlots(WorkTable):
    """One row per dataset: its claims on normal probability paper, and the straightest lognormal through them."""

    dataset: str = key(_DATASET)
    mu: float = column("Mean of the logarithm of a loss, by the line.")
    sigma: float = column("Standard deviation of that logarithm.")
    share_below: float = column("Share of losses below the deductible that makes the plot straightest.")
    amounts: object = column("The gross losses that are plotted, in dollars.")
    scores: object = column("The normal score of the share of losses at or below each.")
