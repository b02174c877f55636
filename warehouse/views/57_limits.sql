-- What should each policy limit cost? One row per dataset, segment and limit.
-- policy_limit: The limit.
-- basic_limit: The limit whose factor is 1.
-- selected_factor: The factor on premium that the actuary selected, on the rating plan's own base.
-- units: The currency of the limits, in whole units.
-- status: draft until the year is signed.
-- remarks: Why a figure is missing, and what to know before using it.
CREATE OR REPLACE VIEW answers.limits AS
SELECT
    statement_year, dataset, segment, policy_limit, basic_limit, factor, risk_loaded_factor, selected_factor,
    coalesce(currency, 'USD') AS units, coalesce(years.status, 'draft') AS status,
    nullif(concat_ws(' ', reason, warning), '') AS remarks
FROM results.increased_limits
LEFT JOIN (
    SELECT statement_year, dataset, segment, amount AS policy_limit, selected_factor
    FROM results.rating_selections WHERE term = 'limit' AND is_selected
) USING (statement_year, dataset, segment, policy_limit)
LEFT JOIN (SELECT statement_year, dataset, currency FROM results.severity_studies)
    USING (statement_year, dataset)
LEFT JOIN answers.years AS years USING (statement_year)
