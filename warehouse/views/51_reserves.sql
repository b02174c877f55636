-- Is the carried reserve reasonable? One row per company, net of reinsurance.
-- company: The company's name, or else its code.
-- carried_reserve: The carried reserve of the lines that have an estimate.
-- estimate: The point estimate of their unpaid losses.
-- conclusion: reasonable within the range, deficient below it, or redundant above it.
-- carried_not_estimated: The carried reserve of any other lines.
-- units: The unit of the amounts.
-- status: provisional before the year has ended, then draft until it is signed.
-- remarks: Why a figure is missing, and what to settle before signing.
CREATE OR REPLACE VIEW answers.reserves AS
SELECT
    statement_year, company_code, coalesce(company_name, company_code) AS company,
    carried_reserve, point_estimate AS estimate, low_estimate, high_estimate, indication AS conclusion,
    carried_left_out AS carried_not_estimated,
    concat(coalesce(currency, 'USD'), ' thousands') AS units,
    CASE WHEN provisional THEN 'provisional' ELSE coalesce(years.status, 'draft') END AS status,
    nullif(
        concat_ws(' ', reason, warning, CASE WHEN rests_on_defaults THEN 'This rests on the defaults alone.' END), ''
    ) AS remarks
FROM results.opinion LEFT JOIN answers.years AS years USING (statement_year)
