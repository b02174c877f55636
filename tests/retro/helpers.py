"""Carlson's Table I and the provisions of the worked plan, and plans as settings."""

import json

import pandas as pd

from tailmark.retro import ChargeCurve, ChargeTable, Provisions
from warehouse.public import EXHIBITS

TABLE_1_FILE = EXHIBITS / "carlson_table_1.csv"
TABLE_1 = ChargeTable(
    {
        size: ChargeCurve.from_points(
            rows["loss_ratio"] / 0.6, rows["excess_premium_ratio"] / 0.6, rounding=0.002 / 0.6
        )
        for size, rows in pd.read_csv(TABLE_1_FILE).groupby("standard_premium")
    }
)
PROVISIONS = Provisions(0.60, tax_rate=0.03, expense_reduction=0.04)
AVERAGE_PREMIUM = 1 - 0.04 / 0.97
TABLE_L_LOSSES = [20, 50, 60, 70, 80, 80, 90, 100, 150, 300]
TABLE_L_LIMITED = [*TABLE_L_LOSSES[:8], 120, 250]
QUOTE = {
    "name": "quote_1",
    "dataset": "carlson_table_1",
    "standard_premium": 25000,
    "expected_loss_ratio": 0.60,
    "tax_rate": 0.03,
    "expense_reduction": 0.04,
    "minimum": 0.60,
    "maximum": 1.40,
    "loss_conversion": 1.15,
}
OFFLINE = "[sources]\npublic_data = false\n"


def block(section, **values):
    return f"[[retro.{section}]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in values.items() if v is not None)


def plan(name, **changes):
    return block("plans", **QUOTE | {"name": name} | changes)
