-- The columns of results.backtest_warnings, with the statement years from first_year to last_year pooled.
CREATE OR REPLACE MACRO backtest_warning_scores(first_year, last_year) AS TABLE
WITH chosen AS (
    SELECT *, abs(actual_reserve / carried_reserve - 1) AS error_ratio
    FROM results.backtest_outcomes, unnest(CASE WHEN in_panel THEN ['all', 'panel'] ELSE ['all'] END) AS populations (population)
    WHERE statement_year BETWEEN first_year AND last_year AND line != 'all_lines' AND warned IS NOT NULL
),
marked AS (
    SELECT *, 'warning' AS level, unnest(string_split(warning_codes, ' ')) AS code FROM chosen
    UNION ALL
    SELECT *, 'note', unnest(string_split(note_codes, ' ')) FROM chosen
    UNION ALL
    SELECT *, 'group', CASE WHEN warned THEN 'any_warning' ELSE 'no_warning' END FROM chosen
),
scores AS (
    SELECT
        method, population, complete, level, code,
        count(*) AS outcomes,
        count(DISTINCT (company_code, line)) AS company_lines,
        median(error_ratio) AS median_error_ratio,
        avg(below_lower::INTEGER) AS below_ratio,
        avg(above_upper::INTEGER) AS above_ratio,
        avg(quantile_loss) AS quantile_loss
    FROM marked
    GROUP BY ALL
)
SELECT
    scores.*,
    scores.median_error_ratio / nullif(unwarned.median_error_ratio, 0) AS relative_error,
    scores.quantile_loss / nullif(unwarned.quantile_loss, 0) AS relative_loss,
    relative_error > 1 AND relative_loss > 1 AS marks_larger_errors
FROM scores
LEFT JOIN (FROM scores WHERE code = 'no_warning') AS unwarned USING (method, population, complete)
ORDER BY method, population, complete, scores.level, scores.code
