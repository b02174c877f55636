-- One row per distinct note on a company's figures: what to know of how they were made, short of a warning.
-- table_name: Table in results that holds the note.
-- line: Line of business, or all_lines.
-- subject: The method or test that the note concerns.
-- note: The note.
CREATE OR REPLACE VIEW results.notes AS
WITH found (statement_year, table_name, company_code, line, subject, note) AS (
    FROM results.reserve_volatility SELECT statement_year, 'reserve_volatility', company_code, line, method, note
    UNION FROM results.calibrated_reserves
    SELECT statement_year, 'calibrated_reserves', company_code, line, 'calibrated', note
    UNION FROM results.materiality_standards
    SELECT statement_year, 'materiality_standards', company_code, line, method, note
    UNION FROM results.stationary_standards
    SELECT statement_year, 'stationary_standards', company_code, line, 'stationarity', note
    UNION FROM results.bright_line SELECT statement_year, 'bright_line', company_code, 'all_lines', 'bright_line', note
    UNION FROM results.reserve_development
    SELECT statement_year, 'reserve_development', company_code, 'all_lines', 'development', note
    UNION FROM results.five_year_development
    SELECT statement_year, 'five_year_development', company_code, 'all_lines', 'development', note
)
FROM found WHERE note IS NOT NULL
