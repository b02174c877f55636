-- One row per main figure that differs from the year before, where both years are published.
-- value: The figure in the statement year; null if only the year before gave it.
-- last_year_value: The figure in the year before; null if that year did not give it.
-- change: value less last_year_value.
CREATE OR REPLACE VIEW audit.changes_since_last_year AS
WITH years AS (SELECT statement_year FROM audit.refreshes WHERE status = 'published'),
this_year AS (
    SELECT refresh_year AS statement_year, table_name, row_key, figure, company_code, value FROM audit.figures
),
last_year AS (SELECT * REPLACE (statement_year + 1 AS statement_year) FROM this_year)
SELECT
    statement_year, table_name, row_key, figure,
    coalesce(this_year.company_code, last_year.company_code) AS company_code,
    last_year.value AS last_year_value, this_year.value, this_year.value - last_year.value AS change
FROM this_year FULL JOIN last_year USING (statement_year, table_name, row_key, figure)
WHERE this_year.value IS DISTINCT FROM last_year.value
    AND statement_year IN (FROM years) AND statement_year - 1 IN (FROM years)
