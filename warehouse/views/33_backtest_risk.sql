-- One row per period, population, size and state of run-off: how the test for a risk of material adverse deviation
-- foretold the run-offs that were more than 10% adverse.
-- years: A statement year, or all for the published years pooled.
-- population: all the companies, or the held_out (odd) or chosen_on (even) codes.
-- size_band: under_5m or 5m_or_more of carried reserve, in its currency.
-- opinions: Opinions in which the test gave an answer. The shares are of these.
-- unanswered: Opinions in which it gave none, or its answer was withheld.
-- yes_ratio: Share that were told of a risk. On the default standard the target is at most 55%, from 5 million up.
-- adverse: Those that ran off more than 10% above the carried reserve.
-- foretold_ratio: Share of the adverse that had been told of a risk. The target is at least 75%, likewise.
-- adverse_after_yes_ratio: Share of those told of a risk that ran off so.
-- adverse_after_no_ratio: Share of those told of none that ran off so.
CREATE OR REPLACE VIEW results.backtest_risk AS
WITH members AS (
    SELECT
        * REPLACE (CASE WHEN NOT conclusion_withheld THEN tested_risk END AS tested_risk),
        CASE WHEN carried_reserve >= 5000 THEN '5m_or_more' ELSE 'under_5m' END AS size_band,
        adverse_ratio > 0.1 AS ran_adverse
    FROM
        results.backtest_opinions,
        unnest(['all', statement_year::VARCHAR]) AS periods (years),
        unnest(['all', CASE WHEN held_out THEN 'held_out' ELSE 'chosen_on' END]) AS populations (population)
)
SELECT
    years, population, size_band, complete,
    count(tested_risk) AS opinions,
    count(*) - count(tested_risk) AS unanswered,
    avg(tested_risk::INTEGER) AS yes_ratio,
    count(tested_risk) FILTER (ran_adverse) AS adverse,
    avg(tested_risk::INTEGER) FILTER (ran_adverse) AS foretold_ratio,
    avg(ran_adverse::INTEGER) FILTER (tested_risk) AS adverse_after_yes_ratio,
    avg(ran_adverse::INTEGER) FILTER (NOT tested_risk) AS adverse_after_no_ratio
FROM members
GROUP BY years, population, size_band, complete
ORDER BY years, population, size_band, complete
