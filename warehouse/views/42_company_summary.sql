-- One row per company: the ranges and standard of its lines together, and its bright line. Figures are Mack's
-- unless named. A range leaves out the lines that have none, so read it against its own covered reserve.
-- For the estimate, the conclusion and the selected standard, start from answers.reserves and answers.materiality.
-- lines: Number of the company's lines.
-- carried_reserve: Carried reserve of all its lines, in thousands of dollars; null if one is not known.
-- reasonable_covered_reserve: Superseded with reasonable_low and reasonable_high. It is the carried reserve that the estimation standards cover, in thousands of dollars.
-- outcome_covered_reserve: Carried reserve that the paper's range of outcomes covers, in thousands of dollars.
-- calibrated_covered_reserve: Carried reserve that the calibrated range covers, in thousands of dollars.
-- materiality_ratio: Superseded with materiality_standard. It is that standard as a share of outcome_covered_reserve.
-- materiality_surplus_ratio: Superseded with materiality_standard. It is that standard as a share of a positive surplus.
-- selected_standard: The standard of materiality in opinion, in thousands.
-- bright_line_reason: Why there is no breach probability.
-- bright_line_warning: What to check before relying on the breach probability.
CREATE OR REPLACE VIEW results.company_summary AS
WITH companies AS (
    SELECT
        statement_year, company_code, max(company_name) AS company_name, count(*) AS lines,
        any_value(currency) AS currency, bool_or(provisional) AS provisional,
        CASE WHEN count(carried_reserve) = count(*) THEN sum(carried_reserve) END AS carried_reserve
    FROM results.line_summary GROUP BY statement_year, company_code
),
whole AS (FROM results.reserve_ranges WHERE line = 'all_lines')
SELECT
    statement_year, company_code, companies.company_name, coalesce(lines, 0) AS lines, companies.carried_reserve,
    estimates.carried_reserve AS reasonable_covered_reserve,
    estimates.lower_bound AS reasonable_low, estimates.upper_bound AS reasonable_high,
    outcomes.carried_reserve AS outcome_covered_reserve,
    outcomes.lower_bound AS outcome_low, outcomes.upper_bound AS outcome_high,
    outcomes.upper_amount AS materiality_standard, outcomes.upper_ratio AS materiality_ratio,
    outcomes.upper_surplus_ratio AS materiality_surplus_ratio,
    calibrated.carried_reserve AS calibrated_covered_reserve,
    calibrated.lower_bound AS calibrated_low, calibrated.upper_bound AS calibrated_high,
    rbc_ratio, action_level, distance_to_next_level, breach_probability, calibrated_breach_probability, naic_indicator,
    CASE WHEN lines IS NULL THEN 'The company has no triangle.'
        ELSE coalesce(outcomes.reason, estimates.reason) END AS reason,
    CASE WHEN lines IS NULL THEN 'The company has no triangle.' ELSE calibrated.reason END AS calibrated_reason,
    CASE WHEN impaired IS NULL THEN 'There are no financials for the year.' ELSE bright.reason END AS bright_line_reason,
    coalesce(outcomes.warning, estimates.warning) AS warning, calibrated.warning AS calibrated_warning,
    bright.warning AS bright_line_warning,
    point_estimate, low_estimate, high_estimate, indication, opinion.materiality_standard AS selected_standard,
    adverse_deviation_risk, coalesce(companies.currency, 'USD') AS currency,
    coalesce(companies.provisional, false) AS provisional, opinion.valuation_date
FROM companies
FULL JOIN results.bright_line AS bright USING (statement_year, company_code)
LEFT JOIN (FROM whole WHERE method = 'mack' AND basis = 'estimation') AS estimates USING (statement_year, company_code)
LEFT JOIN (FROM whole WHERE method = 'mack' AND basis = 'outcome') AS outcomes USING (statement_year, company_code)
LEFT JOIN (FROM whole WHERE method = 'calibrated' AND basis = 'outcome') AS calibrated
    USING (statement_year, company_code)
LEFT JOIN results.opinion AS opinion USING (statement_year, company_code)
