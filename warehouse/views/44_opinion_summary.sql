-- One row per company, net and gross: the items of an actuarial opinion summary, in thousands. The differences are
-- those of the reserve that the estimates cover.
-- carried_reserve: The whole carried reserve; null if a line's is not known.
-- covered_reserve: The part of it that the estimates cover.
-- carried_less_low: The covered reserve less the low end of the range.
-- carried_less_estimate: The covered reserve less the point estimate.
-- carried_less_high: The covered reserve less the high end.
-- reason: Why there is no estimate, range or indication.
CREATE OR REPLACE VIEW results.opinion_summary AS
SELECT
    statement_year, company_code, reinsurance, low_estimate, point_estimate, high_estimate,
    whole.carried_reserve, ranges.carried_reserve AS covered_reserve,
    covered_reserve - low_estimate AS carried_less_low, carried_less_estimate,
    covered_reserve - high_estimate AS carried_less_high, indication, lines_left_out,
    CASE WHEN point_estimate IS NULL AND triangles IS NULL THEN concat('The inputs have no ', reinsurance, ' triangle.')
        ELSE ranges.reason END AS reason,
    valuation_date, provisional
FROM (FROM results.estimate_ranges WHERE line = 'all_lines') AS ranges
FULL JOIN (FROM results.reserve_reconciliation WHERE line = 'all_lines') AS whole
    USING (statement_year, company_code, reinsurance)
LEFT JOIN (
    SELECT refresh_year AS statement_year, company_code, reinsurance, count(*) AS triangles
    FROM inputs.triangle_bases GROUP BY ALL
) USING (statement_year, company_code, reinsurance)
