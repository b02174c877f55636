-- One row per company, line, method and basis: the range as two amounts with its standards, or why there is none.
-- The estimation basis bounds the estimates that do not differ materially from the carried reserve, and the outcome
-- basis the outcomes. The range of reasonable estimates is in estimate_ranges.
-- company_name: Name of the company.
-- lower_bound: Lower end of the range, in thousands of dollars.
-- upper_bound: Upper end of the range, in thousands of dollars.
-- upper_threshold: Probability above the upper bound.
-- exceedance_amount: Upper standard by the exceedance measure, in thousands of dollars.
-- exceedance_threshold: Expected excess over that standard, as a share of the carried reserve.
-- exceedance_reason: Why the exceedance standard is null although there is a range.
CREATE OR REPLACE VIEW results.reserve_ranges AS
SELECT
    statement_year, company_code, named.company_name, line, method, basis, status.carried_reserve,
    status.carried_reserve - p.lower_amount AS lower_bound,
    status.carried_reserve + p.upper_amount AS upper_bound,
    p.lower_amount, p.upper_amount, p.lower_ratio, p.upper_ratio, p.upper_surplus_ratio,
    p.lower_threshold, p.upper_threshold,
    e.upper_amount AS exceedance_amount, e.upper_threshold AS exceedance_threshold, e.floored,
    p.cv, p.indicated_reserve, p.carried_percentile, p.covered_ratio, p.lines_left_out, p.diversification_benefit,
    status.reason, e.reason AS exceedance_reason, p.warning, p.note, p.stressed_upper_amount,
    p.warning_codes
FROM results.materiality_status AS status
LEFT JOIN (FROM results.materiality_standards WHERE measure = 'percentile') AS p
    USING (statement_year, company_code, line, method, basis)
LEFT JOIN (FROM results.materiality_standards WHERE measure = 'exceedance') AS e
    USING (statement_year, company_code, line, method, basis)
LEFT JOIN (
    SELECT statement_year, company_code, max(company_name) AS company_name FROM results.triangle_status GROUP BY ALL
) AS named USING (statement_year, company_code)
