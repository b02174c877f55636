-- One row per company-line: its reserve, ranges and standard of materiality. Figures are Mack's unless named.
-- For the estimate and the conclusion, start from answers.reserves_by_line.
-- indicated_reserve: Mack's reserve with its tail, in thousands of dollars.
-- reasonable_low: Superseded by low_estimate. It is the carried reserve less the lower estimation standard, in thousands, and no end of the range of reasonable estimates.
-- reasonable_high: Superseded by high_estimate. It is the carried reserve plus the upper estimation standard, in thousands.
-- outcome_low: Lower end of the paper's range of outcomes, in thousands of dollars.
-- outcome_high: Upper end of the paper's range of outcomes, in thousands of dollars.
-- materiality_standard: Superseded by answers.materiality. It is Mack's upper outcome standard, in thousands, and not the opinion's standard.
-- materiality_ratio: Superseded with materiality_standard. It is that standard as a share of the carried reserve.
-- calibrated_low: Lower end of the calibrated range of outcomes, in thousands of dollars.
-- calibrated_high: Upper end of the calibrated range of outcomes, in thousands of dollars.
-- currency: ISO code of the currency of the amounts; USD where the inputs do not say.
-- provisional: Whether the latest year had not ended for one of the company's lines.
-- reason: Why Mack's ranges are null.
-- calibrated_reason: Why the calibrated range is null.
-- warning: What to check before relying on Mack's figures.
-- calibrated_warning: What to check before relying on the calibrated range.
CREATE OR REPLACE VIEW results.line_summary AS
SELECT
    statement_year, company_code, status.company_name, line, status.carried_reserve, status.carried_source,
    mack.indicated_reserve, mack.tail_factor, mack.total_se, mack.total_cv,
    estimates.lower_bound AS reasonable_low, estimates.upper_bound AS reasonable_high,
    outcomes.lower_bound AS outcome_low, outcomes.upper_bound AS outcome_high,
    outcomes.upper_amount AS materiality_standard, outcomes.upper_ratio AS materiality_ratio,
    calibrated.lower_bound AS calibrated_low, calibrated.upper_bound AS calibrated_high,
    coalesce(status.reason, outcomes.reason, estimates.reason) AS reason, calibrated.reason AS calibrated_reason,
    coalesce(outcomes.warning, estimates.warning, mack.warning) AS warning, calibrated.warning AS calibrated_warning,
    selected.point_estimate, selected.low_estimate, selected.high_estimate, selected.indication,
    coalesce(bases.currency, 'USD') AS currency, coalesce(bases.provisional, false) AS provisional,
    selected.valuation_date
FROM results.triangle_status AS status
LEFT JOIN (FROM results.reserve_volatility WHERE method = 'mack') AS mack USING (statement_year, company_code, line)
LEFT JOIN (FROM results.reserve_ranges WHERE method = 'mack' AND basis = 'estimation') AS estimates
    USING (statement_year, company_code, line)
LEFT JOIN (FROM results.reserve_ranges WHERE method = 'mack' AND basis = 'outcome') AS outcomes
    USING (statement_year, company_code, line)
LEFT JOIN (FROM results.reserve_ranges WHERE method = 'calibrated' AND basis = 'outcome') AS calibrated
    USING (statement_year, company_code, line)
LEFT JOIN (FROM results.estimate_ranges WHERE reinsurance = 'net') AS selected USING (statement_year, company_code, line)
LEFT JOIN (
    SELECT refresh_year AS statement_year, company_code,
        any_value(currency) AS currency, bool_or(provisional) AS provisional
    FROM inputs.triangle_bases GROUP BY ALL
) AS bases USING (statement_year, company_code)
