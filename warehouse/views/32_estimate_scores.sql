-- The errors of each method of estimating reserves on the back-test's panel, over the published years from first_year
-- to last_year whose run-off is complete. Its rows are for all company codes, the even ones and the odd.
CREATE OR REPLACE MACRO results.estimate_scores(first_year := 0, last_year := 9999) AS TABLE
SELECT
    coalesce(CASE WHEN held_out THEN 'odd' WHEN NOT held_out THEN 'even' END, 'all') AS codes,
    method,
    count(*) AS company_lines,
    median(abs(error_ratio)) AS median_error,
    sum(abs(unpaid - actual_reserve)) / sum(carried_reserve) AS weighted_error,
    median(error_ratio) AS median_bias,
    count(*) FILTER (indication = 'deficient') AS deficient,
    avg((actual_reserve > carried_reserve)::INT) FILTER (indication = 'deficient') AS deficient_ran_above,
    count(*) FILTER (indication = 'redundant') AS redundant,
    avg((actual_reserve > carried_reserve)::INT) FILTER (indication = 'redundant') AS redundant_ran_above
FROM results.estimate_outcomes
WHERE in_panel AND complete AND statement_year BETWEEN first_year AND last_year
GROUP BY GROUPING SETS ((method), (method, held_out))
ORDER BY codes, median_error
