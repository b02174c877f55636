"""Loss runs: transactions are typed a piece at a time, summed in DuckDB, and become triangles and claims.

`streaming` and `rows` fill the `ledger`; `valuation` dates it; `checks` and `cells` work on its monthly sums.
"""
