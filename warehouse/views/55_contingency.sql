-- What contingency load do the rates need? One row per dataset of loss ratios.
-- load: The load to file: the selected one, or else the indicated one.
-- low_load: The low end of the indicated load's confidence interval.
-- high_load: Its high end.
-- units: The unit of the loads.
-- status: draft until the year is signed.
-- remarks: The actuary's reason, why a figure is missing, and what to bear in mind.
CREATE OR REPLACE VIEW answers.contingency AS
SELECT
    statement_year, dataset, load_to_file AS load, indicated_load, indicated_lower AS low_load,
    indicated_upper AS high_load, reconstructed, 'fraction of premium' AS units,
    coalesce(years.status, 'draft') AS status, nullif(concat_ws(' ', selection_reason, reason, warning), '') AS remarks
FROM results.contingency_indications LEFT JOIN answers.years AS years USING (statement_year)
