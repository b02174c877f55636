-- One row per distinct warning in the results, with what it concerns.
-- table_name: Table in results that holds the warning.
-- company_code: Code of the company, for a warning about one.
-- line: Line of business, or all_lines, for a warning about a company.
-- subject: The method, test, dataset, segment or plan that the warning concerns.
-- basis: estimation or outcome, for a warning about a range.
-- warning: What to check before relying on the figures.
CREATE OR REPLACE VIEW results.warnings AS
WITH of_companies (statement_year, table_name, company_code, line, subject, basis, warning) AS (
    FROM results.reserve_volatility
    SELECT statement_year, 'reserve_volatility', company_code, line, method, NULL, warning
    UNION FROM results.calibrated_reserves
    SELECT statement_year, 'calibrated_reserves', company_code, line, 'calibrated', 'outcome', warning
    UNION FROM results.materiality_standards
    SELECT statement_year, 'materiality_standards', company_code, line, method, basis, warning
    UNION FROM results.rules_of_thumb
    SELECT statement_year, 'rules_of_thumb', company_code, line, method, 'estimation', warning
    UNION FROM results.stationary_standards
    SELECT statement_year, 'stationary_standards', company_code, line, 'stationarity', basis, warning
    UNION FROM results.bright_line
    SELECT statement_year, 'bright_line', company_code, 'all_lines', 'bright_line', NULL, warning
    UNION FROM results.backtest_outcomes
    SELECT statement_year, 'backtest_outcomes', company_code, line, 'backtest', NULL, warning
    UNION FROM results.development_by_accident_year
    SELECT statement_year, 'development_by_accident_year', company_code, line,
        CASE WHEN reinsurance = 'net' THEN 'estimate' ELSE 'gross estimate' END, NULL, warning
    UNION FROM results.selected_estimates
    SELECT statement_year, 'selected_estimates', company_code, line,
        CASE WHEN reinsurance = 'net' THEN 'estimate' ELSE 'gross estimate' END, NULL, warning
    UNION FROM results.estimate_ranges
    SELECT statement_year, 'estimate_ranges', company_code, line,
        CASE WHEN reinsurance = 'net' THEN 'estimate' ELSE 'gross estimate' END, NULL, warning
    UNION FROM results.selections_in_force
    SELECT statement_year, 'selections_in_force', company_code, line,
        CASE WHEN reinsurance = 'net' THEN 'estimate' ELSE 'gross estimate' END, NULL, warning
    UNION FROM results.opinion
    SELECT statement_year, 'opinion', company_code, 'all_lines', 'opinion', NULL, warning
    UNION FROM results.reserve_reconciliation
    SELECT statement_year, 'reserve_reconciliation', company_code, line, 'reconciliation', NULL, warning
    UNION FROM results.reserve_development
    SELECT statement_year, 'reserve_development', company_code, 'all_lines', 'development', NULL, warning
    UNION FROM results.five_year_development
    SELECT statement_year, 'five_year_development', company_code, 'all_lines', 'development', NULL, warning
),
of_datasets (statement_year, table_name, subject, warning) AS (
    FROM results.materiality_benchmarks
    SELECT statement_year, 'materiality_benchmarks', condition || ' companies', warning
    UNION FROM results.contingency_ratios
    SELECT statement_year, 'contingency_ratios', concat_ws(', ', dataset, state, policy_year), warning
    UNION FROM results.contingency_loads
    SELECT statement_year, 'contingency_loads', concat_ws(', ', dataset, nullif(key, 'all')), warning
    UNION FROM results.contingency_indications
    SELECT statement_year, 'contingency_indications', dataset, warning
    UNION FROM results.first_estimate_loads
    SELECT statement_year, 'first_estimate_loads', concat_ws(', ', line, scope), warning
    UNION FROM results.charge_datasets
    SELECT statement_year, 'charge_datasets', dataset, warning
    UNION FROM results.retro_plans
    SELECT statement_year, 'retro_plans', name, warning
    UNION FROM results.retro_statements
    SELECT statement_year, 'retro_statements', concat_ws(', ', name, nullif(risk_id, name), policy_year), warning
    UNION FROM results.cost_indexes
    SELECT statement_year, 'cost_indexes', coalesce(dataset, section), warning
    UNION FROM results.severity_claims
    SELECT statement_year, 'severity_claims', concat_ws(', ', dataset, nullif(segment, 'all')), warning
    UNION FROM results.severity_fits
    SELECT statement_year, 'severity_fits', concat_ws(', ', dataset, nullif(segment, 'all')), warning
    UNION FROM results.severity_curves
    SELECT statement_year, 'severity_curves', concat_ws(', ', dataset, nullif(segment, 'all')), warning
    UNION FROM results.increased_limits
    SELECT statement_year, 'increased_limits', concat_ws(', ', dataset, nullif(segment, 'all')), warning
    UNION FROM results.deductible_relativities
    SELECT statement_year, 'deductible_relativities', concat_ws(', ', dataset, nullif(segment, 'all')), warning
    UNION FROM results.repair_cost_variance
    SELECT statement_year, 'repair_cost_variance', dataset, warning
    UNION FROM results.study_prices
    SELECT statement_year, 'study_prices', concat_ws(', ', dataset, nullif(segment, 'all')), warning
    UNION FROM results.rating_selections
    SELECT statement_year, 'rating_selections', concat_ws(', ', dataset, nullif(segment, 'all')), warning
    UNION FROM results.deductible_options
    SELECT statement_year, 'deductible_options', concat_ws(', ', dataset, nullif(segment, 'all')), warning
)
FROM (FROM of_companies UNION ALL BY NAME FROM of_datasets) WHERE warning IS NOT NULL
