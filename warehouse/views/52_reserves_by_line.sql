-- What is each line's estimate? One row per company and line, net and gross.
-- carried_reserve: The line's carried reserve.
-- estimate: The point estimate of its unpaid losses.
-- remarks: Why a figure is missing, and what to check.
CREATE OR REPLACE VIEW answers.reserves_by_line AS
SELECT
    statement_year, company_code, company, line, reinsurance,
    lines.carried_reserve, point_estimate AS estimate, lines.low_estimate, lines.high_estimate,
    indication AS conclusion, units, status,
    nullif(
        concat_ws(' ', reason, warning, CASE WHEN rests_on_defaults THEN 'This rests on the defaults alone.' END), ''
    ) AS remarks
FROM results.estimate_ranges AS lines JOIN answers.reserves USING (statement_year, company_code)
WHERE line != 'all_lines'
