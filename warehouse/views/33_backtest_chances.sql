-- One row per population, size, state of run-off and fifth of the opinions by their chance of a material adverse
-- deviation: the chance that was stated, and how often the deviation came, over all the published years.
-- population: all the companies, or the held_out (odd) or chosen_on (even) codes.
-- size_band: under_5m or 5m_or_more of carried reserve, in its currency.
-- fifth: 1 for the fifth with the lowest chances, to 5 for the highest.
-- opinions: Opinions in it.
-- stated_ratio: Their mean chance.
-- deviated_ratio: Share that ran off beyond their standard. The target is within 7 points of the chance.
CREATE OR REPLACE VIEW results.backtest_chances AS
WITH ranked AS (
    SELECT
        *,
        CASE WHEN carried_reserve >= 5000 THEN '5m_or_more' ELSE 'under_5m' END AS size_band,
        ntile(5) OVER (
            PARTITION BY population, size_band, complete ORDER BY deviation_probability, statement_year, company_code
        ) AS fifth
    FROM
        results.backtest_opinions,
        unnest(['all', CASE WHEN held_out THEN 'held_out' ELSE 'chosen_on' END]) AS populations (population)
    WHERE deviated IS NOT NULL
)
SELECT
    population, size_band, complete, fifth,
    count(*) AS opinions,
    avg(deviation_probability) AS stated_ratio,
    avg(deviated::INTEGER) AS deviated_ratio
FROM ranked
GROUP BY population, size_band, complete, fifth
ORDER BY population, size_band, complete, fifth
