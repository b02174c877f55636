-- Whether two estimates of a reserve differ materially: one row, with the answer in a sentence.
-- The standard is a share of estimate_1, the reference. The column reference says so, and whether the other order
-- would give the other answer, as material_if_swapped does. The default year is the latest with a standard.
CREATE OR REPLACE MACRO compare_estimates(
    company, line, estimate_1, estimate_2, method := 'mack', measure := 'percentile', year := NULL
) AS TABLE
WITH asked(company_code, line, method, measure, year, estimate_1, estimate_2) AS (
    SELECT
        company::VARCHAR, line::VARCHAR, method::VARCHAR, measure::VARCHAR, year::BIGINT,
        estimate_1::DOUBLE, estimate_2::DOUBLE
),
dated AS (
    SELECT a.*, 'estimation' AS basis, coalesce(a.year, (
        SELECT coalesce(max(s.statement_year) FILTER (s.status = 'estimated'), max(s.statement_year))
        FROM results.materiality_status s
        WHERE s.company_code = a.company_code AND s.line = a.line
    )) AS statement_year
    FROM asked a
),
found AS (
    SELECT
        a.*, m.carried_reserve, m.cv, m.floored, m.warning,
        a.estimate_2 - a.estimate_1 AS difference,
        CASE WHEN difference >= 0 THEN 'upper' ELSE 'lower' END AS side,
        CASE WHEN difference >= 0 THEN m.upper_ratio ELSE m.lower_ratio END AS ratio,
        CASE WHEN difference >= 0 THEN m.lower_ratio ELSE m.upper_ratio END AS swapped_ratio,
        CASE WHEN difference >= 0 THEN m.upper_threshold ELSE m.lower_threshold END AS threshold,
        CASE
            WHEN (a.estimate_1 > 0 AND a.estimate_2 >= 0 AND isfinite(difference)) IS NOT TRUE
                THEN 'Both estimates must be numbers, the first above zero and the second not below it.'
            WHEN (a.method IN ('mack', 'bootstrap')) IS NOT TRUE THEN 'The method must be mack or bootstrap.'
            WHEN (a.measure IN ('percentile', 'exceedance')) IS NOT TRUE
                THEN 'The measure must be percentile or exceedance.'
            WHEN s.status IS NULL THEN concat(
                'There are no results for company ', a.company_code, ', line ', a.line, ' at ' || a.year, '.'
            )
            WHEN s.reason IS NOT NULL THEN concat('There is no standard at ', a.statement_year, '. ', s.reason)
            WHEN ratio IS NULL THEN 'The exceedance measure has no lower side. Give the lower estimate first.'
            WHEN least(m.lower_ratio, m.upper_ratio) < -1e-9
                THEN 'The distribution is so skewed that the estimation standards leave out its mean.'
        END AS reason
    FROM dated a
    LEFT JOIN results.materiality_status s
        ON (s.statement_year, s.company_code, s.line, s.method, s.basis)
        = (a.statement_year, a.company_code, a.line, a.method, a.basis)
    LEFT JOIN results.materiality_standards m
        ON (m.statement_year, m.company_code, m.line, m.method, m.basis, m.measure)
        = (a.statement_year, a.company_code, a.line, a.method, a.basis, a.measure)
),
judged AS (
    SELECT
        f.*,
        CASE WHEN f.reason IS NULL THEN f.difference / f.estimate_1 END AS difference_ratio,
        CASE WHEN f.reason IS NULL THEN f.ratio END AS standard_ratio,
        standard_ratio * f.estimate_1 AS standard_amount,
        abs(difference_ratio) > standard_ratio + 1e-12 AS material,
        CASE WHEN f.reason IS NULL THEN abs(f.difference) / nullif(f.estimate_2, 0) END AS swapped_difference,
        swapped_difference > f.swapped_ratio + 1e-12 AS material_if_swapped,
        CASE WHEN f.estimate_1 < 1000 THEN '{:,.2f}' ELSE '{:,.0f}' END AS amount
    FROM found f
)
SELECT
    j.material,
    coalesce(j.reason, format(
        'The estimates are {}materially different: ' || j.amount || ' is ' || j.amount || ' ({:.1f}%) {} '
        || j.amount || ', {} the {} estimation standard of ' || j.amount || ' ({:.1f}%; {}, {:g}% {}, year {}).',
        CASE WHEN j.material THEN '' ELSE 'not ' END, j.estimate_2, abs(j.difference), 100 * abs(j.difference_ratio),
        CASE WHEN j.side = 'upper' THEN 'above' ELSE 'below' END, j.estimate_1,
        CASE WHEN j.material THEN 'beyond' ELSE 'within' END, j.side,
        j.standard_amount, 100 * j.standard_ratio,
        CASE WHEN j.method = 'mack' THEN 'Mack' ELSE j.method END, 100 * j.threshold,
        CASE WHEN j.measure = 'percentile' THEN 'significance' ELSE 'expected exceedance' END, j.statement_year
    )) AS sentence,
    j.statement_year, j.company_code, j.line, j.method, j.measure, j.estimate_1, j.estimate_2,
    j.difference, j.difference_ratio, j.side, j.standard_amount, j.standard_ratio, j.threshold,
    j.carried_reserve, j.cv,
    nullif(concat_ws(
        ' ',
        CASE WHEN j.floored THEN 'The exceedance standard was negative and is taken as zero.' END,
        CASE WHEN j.estimate_1 / j.carried_reserve NOT BETWEEN 0.5 AND 2 THEN format(
            'The first estimate is far from the carried reserve of {:,.0f} thousand; '
            || 'the standard holds only if it is of the same reserve.', j.carried_reserve
        ) END,
        j.warning
    ), '') AS warning,
    j.material_if_swapped,
    CASE WHEN j.reason IS NULL THEN concat(
        format('The reference is the first estimate, ' || j.amount || '.', j.estimate_1),
        CASE
            WHEN j.material_if_swapped = j.material THEN ' The other order gives the same answer.'
            WHEN j.material_if_swapped != j.material THEN format(
                ' The other order gives the opposite answer: with ' || j.amount || ' as the reference, the difference '
                || 'is {:.1f}%, {} the {} standard of {:.1f}%.',
                j.estimate_2, 100 * j.swapped_difference, CASE WHEN j.material THEN 'within' ELSE 'beyond' END,
                CASE WHEN j.side = 'upper' THEN 'lower' ELSE 'upper' END, 100 * j.swapped_ratio
            )
            ELSE ' The other order has no answer.'
        END
    ) END AS reference
FROM judged j
