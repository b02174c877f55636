-- What should each retrospective plan cost? One row per plan and size of premium.
-- balance: balanced if a rating value was solved for, as_given if all were given, or not_balanced.
-- units: The unit of the basic, minimum and maximum premiums.
-- status: draft until the year is signed.
-- remarks: Why a figure is missing, and what to know before quoting the plan.
CREATE OR REPLACE VIEW answers.retro_plans AS
SELECT
    statement_year, name, standard_premium, basic, minimum, maximum, loss_conversion, tax_multiplier,
    plans.status AS balance, 'fraction of standard premium' AS units, coalesce(years.status, 'draft') AS status,
    nullif(concat_ws(' ', reason, warning), '') AS remarks
FROM results.retro_plans AS plans LEFT JOIN answers.years AS years USING (statement_year)
