"""Insurance charges, retrospective plans and the premiums of risks under them."""

from schemas.table import ResultTable, caution_column, column, key

_NAME = "Name of the plan's row in retro_plans."
_RISK_DATASET = "Dataset of the risks."


class ChargeDatasets(ResultTable):
    """One row per table of insurance charges: where it comes from, or why it could not be made."""

    dataset: str = key("Name of the table, as a plan gives it.")
    source: str = column(
        "published, experience, schedule_p, model or derived.",
        isin=["published", "experience", "schedule_p", "model", "derived"],
    )
    label: str = column("What the table describes.")
    sizes: int = column("Number of premium sizes with charges.", ge=0)
    per_claim_limit: bool = column("Whether it rates losses after a per-claim limit (Table L), or split at one.")
    reason: str = column("Why the table has no charges.", nullable=True)
    warning: str = caution_column("What to bear in mind about it.")


class InsuranceCharges(ResultTable):
    """One row per table, premium size and entry ratio: the charge and saving, and Carlson's four functions."""

    dataset: str = key("Name of the table; charge_datasets says what it is.")
    standard_premium: float = key(
        "Standard premium in dollars. For experience, the size group's average; for a Table M, expected_losses / E."
    )
    entry_ratio: float = key("Actual losses over expected losses (L / E).", ge=0)
    charge: float = column("Losses above the entry ratio, over expected losses (Lx).", ge=0)
    saving: float = column("Shortfall below the entry ratio, over expected losses.")
    expected_loss_ratio: float = column("Expected loss ratio of the table (E).", gt=0)
    loss_ratio: float = column("Loss ratio at the entry ratio (L).")
    excess_premium_ratio: float = column("Average losses above L, as a ratio to premium (Lp).")
    limited_premium_ratio: float = column("Average losses up to L, as a ratio to premium (Lq).")
    saving_premium_ratio: float = column("Average shortfall below L, as a ratio to premium (Ls).")
    loss_elimination_ratio: float = column("Share of losses above the per-claim limit (k), part of charge.")
    risks: int = column("Number of risks in a size group of experience.", nullable=True)
    expected_losses: float = column("Expected losses of the size, in dollars; of a group, its midpoint.", nullable=True)
    expected_loss_group: str = column("The size's group in a Table M.", nullable=True)
    extended: bool = column("Whether the entry ratio or size is past the end of the table's source.")


class RetroPlans(ResultTable):
    """One row per plan and premium size: its balanced rating values, as ratios to standard premium.

    Start from the view answers.retro_plans.
    """

    name: str = key("Name of the plan; NAME@SIZE for each size of a plan with a list of sizes.")
    plan: str = column("Name of the plan, without the size.")
    dataset: str = column("Table of charges that prices the plan.", nullable=True)
    standard_premium: float = column("Standard premium, in dollars (P).")
    status: str = column(
        "balanced, as_given (all four values were given: see margin) or not_balanced.",
        isin=["balanced", "as_given", "not_balanced"],
    )
    solved_for: str = column("The rating value that was found, or margin.", nullable=True)
    basic: float = column("Basic premium (B), without any excess loss premium.", nullable=True, tracked=True)
    minimum: float = column("Minimum premium (H).", nullable=True, tracked=True)
    maximum: float = column("Maximum premium (G).", nullable=True, tracked=True)
    loss_conversion: float = column("Loss conversion factor (C), or that on credits (Ca).", nullable=True, tracked=True)
    surcharge_conversion: float = column("Separate factor on surcharges (Cb).", nullable=True)
    net_insurance_charge: float = column(
        "Carlson's I = G′p − H′s, less any excess_loss_factor, before conversion.", nullable=True
    )
    average_premium: float = column("Average final premium with tax (Rv), by the charges.", nullable=True)
    minimum_allowance: float = column("Loss ratio that earns the minimum premium (H′).", nullable=True)
    loss_allowance: float = column("Loss ratio that earns the standard premium (P′).", nullable=True)
    maximum_allowance: float = column("Loss ratio that earns the maximum premium (G′).", nullable=True)
    excess_at_maximum: float = column("Average losses above G′ (G′p).", nullable=True)
    saving_at_minimum: float = column("Average shortfall below H′ (H′s).", nullable=True)
    expected_loss_ratio: float = column("Expected loss ratio (E).", nullable=True)
    expense_reduction: float = column("Expenses and profit that the plan gives up (S).")
    tax_rate: float = column("Tax on the final premium (T).")
    tax_place: str = column("Which values include tax: see the setting of this name.")
    tax_multiplier: float = column("Factor still to apply to B + C × L: 1 if they have tax.", nullable=True)
    credibility: float = column("Credibility (Z).", nullable=True)
    loss_multiplier: float = column("Expenses collected per dollar of losses (J).", nullable=True)
    converted_expense: float = column(
        "Expenses beyond claim expense in J (W), with what it absorbed of the factor.", nullable=True
    )
    basic_expense: float = column("Expenses and profit in basic before tax: Vr + Dr − W.", nullable=True)
    per_claim_limit: bool = column("Whether the plan rates losses after a per-claim limit.", nullable=True)
    expected_losses: float = column("Standard premium times E, in dollars.", nullable=True)
    table_premium: float = column("The standard_premium of insurance_charges that prices it.", nullable=True)
    expected_loss_group: str = column("Its group in a Table M.", nullable=True)
    excess_loss_factor: float = column("Losses above the per-claim limit that are quoted apart.", nullable=True)
    excess_loss_premium: float = column("Their premium beside basic: the factor times C.", nullable=True, tracked=True)
    margin: float = column(
        "What given or rounded values collect on average beyond the plan's provisions, after tax.", nullable=True
    )
    implied_profit: float = column(
        "Profit and contingencies with the margin (Dr, equation 29). Null unless profit or other_expense is given.",
        nullable=True,
    )
    expense_ratio: float = column("Expenses and profit that it provides for, without tax.", nullable=True)
    expenses_assumed: bool = column(
        "Whether the plan gives no expenses, so that they are what losses and tax leave of the standard premium.",
        nullable=True,
    )
    claim_limit: float = column("Most of a claim or accident that is rated, in dollars, if known.", nullable=True)
    allocated_expense: str = column("How allocated claim expense counts: see the setting of this name.", nullable=True)
    expected_allocated_expense: float = column(
        "Allocated expense expected after conversion. The allowances then count it, over the factor, as losses.",
        nullable=True,
    )
    reason: str = column(
        "Why the plan has no values, with the paper's bound; or why given values have no margin.", nullable=True
    )
    note: str = caution_column("Choices made: a cap, a rounding, or one of several solutions.")
    warning: str = caution_column("Practical bounds that the plan breaks, and doubts of its table.")


class RetroAdjustments(ResultTable):
    """One row per plan and early adjustment: what it adds for unreported losses, as ratios to standard premium."""

    name: str = key(_NAME)
    adjustment_number: int = key("The adjustment, from 1. Later ones follow retro_plans.", ge=1)
    retro_development_factor: float = column("Added to the reported loss ratio.")
    loss_development_factor: float = column("Multiplies the reported loss ratio.")
    development_premium: float = column("The retro development factor times C, with tax where basic has it.")
    minimum_allowance: float = column("Reported loss ratio that earns the minimum. Below 0, no risk pays so little.")
    loss_allowance: float = column("Reported loss ratio that earns the standard premium.")
    maximum_allowance: float = column("Reported loss ratio that earns the maximum.")


class RetroRiskPremiums(ResultTable):
    """One row per plan, risk, policy year and adjustment: the final premium and its make-up, in dollars."""

    name: str = column(_NAME)
    risk_dataset: str = column(_RISK_DATASET)
    risk_id: str = column("Identifier of the risk.")
    policy_year: int = column("Policy year.", nullable=True)
    adjustment_number: int = column("The adjustment; null for losses at ultimate.", nullable=True)
    standard_premium: float = column("The risk's standard premium (P).")
    rated_losses: float = column("Its losses, after the per-claim limit if the plan has one (L).")
    excess_loss_premium: float = column("Its premium for losses above that limit, if quoted apart.", nullable=True)
    development_premium: float = column("What development adds, before the minimum and maximum.", nullable=True)
    final_premium: float = column("Its retrospective premium, with tax (R).")
    credit: float = column("Standard premium less final premium, if positive.", ge=0)
    surcharge: float = column("Final premium less standard premium, if positive.", ge=0)
    risk_group: str = column(
        "1 at the minimum, 2 a credit, 3 a surcharge, 4 past the maximum; 2a and 4a if that is below P.",
        isin=["1", "2", "2a", "3", "4", "4a"],
    )
    loss_part: float = column("Part of final less standard premium that the risk's losses cause: R − Rv.")
    expense_part: float = column("The rest, which every risk gets: −S / (1 − T) of standard premium.")


class RetroStatements(ResultTable):
    """One row per plan, account and adjustment: each step from its losses to the premium due, in dollars.

    The steps are as the plan quotes its values, so those before `formula_premium` have tax only if the values do.
    """

    name: str = key(_NAME)
    risk_dataset: str = key("Dataset of risk_experience, or account_claims for the plan's loss runs.")
    risk_id: str = key("Identifier of the risk. For loss runs, the plan's name.")
    policy_year: int = key("Policy year.", nullable=True)
    adjustment_number: int = key("The adjustment; null for losses at ultimate.", nullable=True)
    valuation_date: str = column("Day at which the claims are valued.", nullable=True)
    source_files: str = column("Files that the losses came from.", nullable=True)
    standard_premium: float = column("The account's standard premium (P).")
    incurred_losses: float = column("Its losses, without allocated expense.", nullable=True)
    allocated_expense: float = column("Its allocated claim expense.", nullable=True)
    expense_with_losses: float = column("The part of that which counts as losses.", nullable=True)
    excess_losses: float = column("What the per-claim limit removes.", nullable=True)
    rated_losses: float = column("Losses and expense_with_losses, less excess_losses.", nullable=True)
    loss_development_factor: float = column("Multiplies the rated losses.", nullable=True)
    retro_development_factor: float = column("Ratio to P that is converted as losses are.", nullable=True)
    excess_loss_factor: float = column("Ratio to P that is converted for the limit.", nullable=True)
    basic_premium: float = column("P times the plan's basic.", nullable=True)
    converted_losses: float = column("Developed rated losses times the loss conversion factor.", nullable=True)
    excess_loss_premium: float = column("P times excess_loss_factor, converted.", nullable=True)
    development_premium: float = column("P times retro_development_factor, converted.", nullable=True)
    surcharge_difference: float = column("What a separate factor on surcharges adds.", nullable=True)
    expense_after_conversion: float = column("Allocated expense that is added after conversion.", nullable=True)
    subtotal: float = column("The sum of the six amounts from basic_premium on.", nullable=True)
    formula_premium: float = column("The subtotal times the plan's tax_multiplier.", nullable=True)
    minimum_premium: float = column("The least that the account pays, with tax.", nullable=True)
    maximum_premium: float = column("The most that it pays, with tax.", nullable=True)
    final_premium: float = column("Its retrospective premium (R).", nullable=True)
    billed_premium: float = column("All that was billed before, less returns.", nullable=True)
    billed_basis: str = column(
        "Whether that was given, or taken as the standard_premium or the last_adjustment's premium.",
        nullable=True,
        isin=["given", "standard_premium", "last_adjustment"],
    )
    premium_due: float = column("Final less billed premium. Below 0, it is returned.", nullable=True)
    reason: str = column("Why there is no premium, or none due.", nullable=True)
    warning: str = caution_column("What was assumed, and should be checked before billing.")


class RetroClaims(ResultTable):
    """One row per plan, adjustment and claim of its loss runs, in dollars. The claims of one accident are one row."""

    name: str = key(_NAME)
    adjustment_number: int = key("The adjustment, from 1.")
    position: int = key("Its place by size, from 1 for the largest.")
    claim_ids: str = column("Identifier of the claim, or of each claim of the accident.")
    claims: int = column("Number of claims.")
    incurred_losses: float = column("Losses, without allocated expense.")
    allocated_expense: float = column("Allocated claim expense.")
    excess_losses: float = column("What the per-claim limit removes.")
    rated_losses: float = column("Losses, with the expense if it counts as losses, less excess_losses.")


class RetroQuotes(ResultTable):
    """One row per plan and amount of losses: the final premium, in dollars, from no losses to past the maximum."""

    name: str = key(_NAME)
    rated_losses: float = key("Losses after any per-claim limit.")
    point: str = column("The premium that these losses just earn: minimum, standard or maximum.", nullable=True)
    final_premium: float = column("The retrospective premium, with tax, before any expense after conversion.")


class RetroAveragePremiums(ResultTable):
    """One row per plan, dataset of risks and size group: what the plan collects on real experience."""

    name: str = key(_NAME)
    risk_dataset: str = key(_RISK_DATASET)
    size_group: str = key("Number of the dataset's size group, from 1, or all.")
    risks: int = column("Number of risks rated whose losses are at ultimate.", ge=0)
    smallest_premium: float = column("Smallest standard premium among them, in dollars.", nullable=True)
    largest_premium: float = column("Largest standard premium among them, in dollars.", nullable=True)
    actual_loss_ratio: float = column("Their losses, before any limit, over their premium.", nullable=True)
    balanced_premium: float = column("Average premium that the plan needs: 1 − S / (1 − T).", nullable=True)
    actual_premium: float = column("Their final premiums over their standard premiums.", nullable=True)
    rescaled_premium: float = column(
        "The same with each size group's losses scaled to the plan's expected loss ratio. It differs from "
        "balanced_premium only as far as the risks' spread differs from the table's.",
        nullable=True,
    )
    reason: str = column("Why an average is null.", nullable=True)
