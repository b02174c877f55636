-- The columns of results.backtest_summary, with the statement years from first_year to last_year pooled.
-- A company-line's years overlap, so it counts once in the intervals and in the critical value.
CREATE OR REPLACE MACRO backtest_scores(first_year, last_year) AS TABLE
WITH chosen AS (
    SELECT
        *,
        max(quantile_loss) FILTER (method = 'mack')
            OVER (PARTITION BY statement_year, company_code, line) AS mack_loss,
        CASE WHEN indicated_reserve > 0 AND cv IS NOT NULL THEN indicated_reserve END AS weight
    FROM results.backtest_outcomes
    WHERE statement_year BETWEEN first_year AND last_year
),
members AS (
    SELECT chosen.* REPLACE (line_group AS line, size_group AS size_band), population, line AS own_line
    FROM
        chosen,
        unnest(
            CASE WHEN in_panel THEN ['all', 'panel', CASE WHEN held_out THEN 'held_out' ELSE 'chosen_on' END]
            ELSE ['all'] END
        ) AS populations (population),
        unnest(CASE WHEN line = 'all_lines' THEN [line] ELSE [line, 'every_line'] END) AS line_groups (line_group),
        unnest([size_band, 'all']) AS size_groups (size_group)
),
ranked AS (
    SELECT *, row_number() OVER (peers ORDER BY percentile) AS place, count(*) OVER peers AS places
    FROM members
    WINDOW peers AS (PARTITION BY method, population, line, size_band, complete)
),
scores AS (
    SELECT
        method, population, line, size_band, complete,
        count(*) AS outcomes,
        count(DISTINCT (company_code, own_line)) AS company_lines,
        avg(below_lower::INTEGER) AS below_ratio,
        avg(lower_threshold) AS below_expected_ratio,
        avg(above_upper::INTEGER) AS above_ratio,
        avg(upper_threshold) AS above_expected_ratio,
        avg((actual_reserve > stressed_upper_bound)::INTEGER) AS above_stressed_ratio,
        median(stressed_upper_bound / carried_reserve - 1) AS median_stressed_ratio,
        avg(above_exceedance::INTEGER) AS above_exceedance_ratio,
        avg(excess_ratio) AS excess_ratio,
        avg(exceedance_threshold) AS excess_expected_ratio,
        max(greatest(place / places - percentile, percentile - (place - 1) / places)) AS ks_distance,
        1.358 / (sqrt(company_lines) + 0.12 + 0.11 / sqrt(company_lines)) AS ks_critical,
        avg(quantile_loss) AS quantile_loss,
        1 - sum(quantile_loss) FILTER (mack_loss IS NOT NULL) / nullif(sum(mack_loss), 0) AS loss_reduction_ratio,
        CASE WHEN count(DISTINCT currency) > 1 THEN NULL ELSE sum(weight) END AS weights,
        sqrt(sum((actual_reserve - weight) ** 2 / weight) / weights) AS hindcast_cv,
        sqrt(sum(cv ** 2 * weight) / weights) AS predicted_cv
    FROM ranked
    GROUP BY method, population, line, size_band, complete
),
intervals AS (
    -- Wilson's 95% interval: the centre, less and plus the half-width, with k = z² / n.
    SELECT
        *,
        1.959964 ** 2 / company_lines AS k,
        sqrt(k * below_ratio * (1 - below_ratio) + k * k / 4) AS below_width,
        sqrt(k * above_ratio * (1 - above_ratio) + k * k / 4) AS above_width
    FROM scores
)
SELECT
    * EXCLUDE (weights, k, below_width, above_width),
    greatest((below_ratio + k / 2 - below_width) / (1 + k), 0) AS below_low_ratio,
    least((below_ratio + k / 2 + below_width) / (1 + k), 1) AS below_high_ratio,
    greatest((above_ratio + k / 2 - above_width) / (1 + k), 0) AS above_low_ratio,
    least((above_ratio + k / 2 + above_width) / (1 + k), 1) AS above_high_ratio
FROM intervals
ORDER BY method, population, line, size_band, complete
