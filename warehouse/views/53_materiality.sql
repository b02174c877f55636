-- What deviation would be material, and is there a risk of one? One row per company.
-- standard: The selected standard of materiality.
-- significant_risk: Whether there is a significant risk of material adverse deviation.
-- chance: The chance that the reserve runs off above carried by more than the standard, as a fraction.
-- remarks: The reason for the answer on the risk, and why a figure is missing.
CREATE OR REPLACE VIEW answers.materiality AS
SELECT
    statement_year, company_code, company, materiality_standard AS standard, standard_basis,
    adverse_deviation_risk AS significant_risk, deviation_probability AS chance, units, status,
    concat_ws(' ', standard_reason, risk_reason, probability_reason) AS remarks
FROM results.opinion JOIN answers.reserves USING (statement_year, company_code)
