-- One row per main figure that a year's latest refresh changed, added or removed. A year that was refreshed only once has none.
-- change: value less previous_value.
CREATE OR REPLACE VIEW audit.changes_since_last_refresh AS
SELECT
    refresh_year AS statement_year, table_name, row_key, figure, company_code,
    previous_value, value, value - previous_value AS change
FROM audit.figures
WHERE value IS DISTINCT FROM previous_value
    AND refresh_year IN (SELECT statement_year FROM audit.refreshes WHERE status = 'replaced')
