-- One row per method, population, line, size band and state of run-off: how the standards held over all the
-- published years. A company-line's years overlap, so it counts once in the intervals and the critical value.
CREATE OR REPLACE VIEW results.backtest_pooled AS
FROM results.backtest_summary SELECT * EXCLUDE (statement_year) WHERE false
UNION ALL BY NAME
FROM backtest_scores(0, 9999)
