"""The selections workbook: a reserve review in live formulas, with cells for the actuary's choices."""
