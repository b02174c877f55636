"""The actuary's selections: as tables, and as the workbook that `tailmark workbook` writes."""
