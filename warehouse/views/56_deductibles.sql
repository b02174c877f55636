-- What should each deductible cost? One row per dataset, segment and straight deductible of the study.
-- deductible: The deductible.
-- base_deductible: The deductible whose relativity is 1.
-- selected_factor: The factor on premium that the actuary selected, on the rating plan's own base.
-- units: The currency of the deductibles, in whole units.
-- status: draft until the year is signed.
-- remarks: Why a figure is missing, and what to know before using it.
CREATE OR REPLACE VIEW answers.deductibles AS
SELECT
    statement_year, dataset, segment, deductible, base_deductible, relativity, premium_credit, selected_factor,
    coalesce(currency, 'USD') AS units, coalesce(years.status, 'draft') AS status,
    nullif(concat_ws(
        ' ', reason, warning,
        CASE WHEN premium_credit IS NULL AND relativity IS NOT NULL
            THEN 'There is no premium credit, as no expense ratio or safety factor is set.' END
    ), '') AS remarks
FROM (FROM results.study_prices WHERE is_main)
LEFT JOIN (
    SELECT statement_year, dataset, segment, amount AS deductible, selected_factor
    FROM results.rating_selections WHERE term = 'deductible' AND is_selected
) USING (statement_year, dataset, segment, deductible)
LEFT JOIN (SELECT statement_year, dataset, currency FROM results.severity_studies)
    USING (statement_year, dataset)
LEFT JOIN answers.years AS years USING (statement_year)
