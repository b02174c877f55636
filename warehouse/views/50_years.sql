-- One row per published year: when it was published, and whether it is signed.
-- status: signed, or draft.
-- published_at: When its results were published, in UTC.
-- signed_by: Who signed it.
CREATE OR REPLACE VIEW answers.years AS
SELECT
    statement_year,
    CASE WHEN last.action = 'signed' THEN 'signed' ELSE 'draft' END AS status,
    finished_at AS published_at,
    CASE WHEN last.action = 'signed' THEN last."by" END AS signed_by
FROM (FROM audit.refreshes WHERE status = 'published')
LEFT JOIN (
    FROM audit.signatures QUALIFY row_number() OVER (PARTITION BY statement_year ORDER BY "at" DESC) = 1
) AS last USING (statement_year)
