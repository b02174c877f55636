-- How far could the outcome be from the carried reserve? One row per company and line, and all_lines for their total.
-- The range is the calibrated one, which has held best in the back-test. results.reserve_ranges has the other methods.
-- carried_reserve: The net carried reserve that the range is for.
-- low_outcome: The low end of the range of outcomes. By default 8% of outcomes should fall below it.
-- high_outcome: Its high end. By default 6% of outcomes should fall above it.
-- remarks: Why there is no range, and what to check.
CREATE OR REPLACE VIEW answers.uncertainty AS
SELECT
    statement_year, company_code, company, line, ranges.carried_reserve,
    lower_bound AS low_outcome, upper_bound AS high_outcome, units, status,
    nullif(concat_ws(' ', reason, warning), '') AS remarks
FROM results.reserve_ranges AS ranges JOIN answers.reserves USING (statement_year, company_code)
WHERE method = 'calibrated' AND basis = 'outcome'
