-- One row per method, population, state of run-off and caution: whether it marked larger errors, over all the
-- published years.
CREATE OR REPLACE VIEW results.backtest_warnings_pooled AS
FROM results.backtest_warnings SELECT * EXCLUDE (statement_year) WHERE false
UNION ALL BY NAME
FROM backtest_warning_scores(0, 9999)
