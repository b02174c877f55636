"""A line's methods on its sheet: the factors to ultimate, the loss ratios, and each method's ultimates."""

from dataclasses import dataclass

from reports.selections.data import Review
from reports.selections.development import COLUMN_OF, Developed
from reports.selections.references import position
from reports.selections.sheet import FACTOR, NOTHING, PLAIN, RATIO, Sheet, anchored, first_known, span, when_known
from schemas.inputs.selections import DEFAULT, LOSSES
from tailmark.estimates.methods import IN_DEFAULT
from tailmark.rows import Row
from warehouse.reading.selections.manifest import LISTS

Cells = dict[str, str]
"""One accident year's addresses, by what they hold."""


@dataclass(frozen=True)
class Methods:
    """The cells of each accident year, and the range of the methods' names."""

    years: dict[int, Cells]
    names: str

    def column(self, name: str) -> str:
        return span([anchored(cells[name]) for cells in self.years.values()])

    def total(self, name: str) -> str:
        """The sum of a column, unless a year lacks its figure."""
        return f"IF(COUNT({self.column(name)})={len(self.years)},SUM({self.column(name)}),{NOTHING})"


def write_methods(sheet: Sheet, review: Review, developed: dict[str, Developed], line: str) -> Methods:
    rows = review.rows("years")
    current = any(row["accident_year"] + row["development_age"] - 1 == review.year for row in rows)
    sheet.section(
        "Losses to date and premium",
        "A year's share of the tail differs from 1 where its case reserves or its age ask for that. Premium is not "
        "used where it is far off both the nearby years' and the year's own losses. Correct it in the next table.",
        new_page=True,
    )
    if review.is_interim:
        valued = review.value("bases", "valuation_date") or f"month {review.value('bases', 'interim_months')}"
        sheet.paragraph(f"These are at {valued}, with factors interpolated from the year-end's when this was written.")
    by_measure = [
        title
        for losses in LOSSES
        for title in (losses.capitalize(), "Share of the tail", "Factor to ultimate", "Used-up premium")
    ]
    sheet.header("Year", "Premium", "Premium used", "Share of year earned", *by_measure)
    found = Methods({row["accident_year"]: _to_date(sheet, row, developed, review.is_interim) for row in rows}, "")
    sheet.total_row(12)
    for column, name in ((2, "premium"), (5, "paid"), (9, "reported")):
        sheet.formula(column, found.total(name), style="total")
    sheet.row += 1
    _loss_ratios(sheet, review, found, line)
    for row in rows:
        cells = found.years[row["accident_year"]]
        used = first_known([cells["corrected"]], cells["premium"] if row["given_premium_sound"] else NOTHING)
        with sheet.back_at(position(cells["used"])[0]):
            sheet.formula(3, used if current else NOTHING)

    sheet.section(
        "Ultimate losses by method",
        "The default is the median of development and Cape Cod, paid and reported.",
        new_page=True,
    )
    sheet.fit(39, 2)
    found = Methods(found.years, span([anchored(cell) for cell in sheet.header("Year", *LISTS["method"].values())[1:]]))
    sheet.lists["method"] = found.names
    for row in rows:
        _ultimates(sheet, row, found.years[row["accident_year"]], current, review.is_interim)
    sheet.total_row(1)
    totals = [sheet.formula(k + 2, found.total(name), style="total") for k, name in enumerate(LISTS["method"])]
    sheet.row += 1
    sheet.text(1, "Unpaid")
    paid = found.column("paid")
    for k, total in enumerate(totals):
        sheet.formula(k + 2, f"IF(COUNT({total},{paid})={len(rows) + 1},{total}-SUM({paid}),{NOTHING})")
    sheet.row += 1
    return found


def _to_date(sheet: Sheet, row: Row, developed: dict[str, Developed], is_interim: bool) -> Cells:
    year = row["accident_year"]
    cells = {"year": sheet.number(1, year, PLAIN, "text"), "premium": sheet.number(2, row["given_premium"])}
    if row["given_premium"] is not None:
        sheet.cells.data[cells["premium"]] = ("net_earned_premium", year, None)
    cells["used"] = sheet.at(3)
    earned = sheet.number(4, row["earned_share"], RATIO)
    for column, losses in ((5, "paid"), (9, "reported")):
        own = developed[losses]
        if year in own.latest and not is_interim:
            cells[losses] = sheet.formula(column, own.latest[year])
        else:
            cells[losses] = sheet.number(column, row[losses] if is_interim else None)
        factor = NOTHING
        if is_interim:
            if row[losses] is not None and row["development_age"] not in own.triangle.get(year, {}):
                sheet.cells.data[cells[losses]] = (COLUMN_OF[losses], year, row["development_age"])
            if interpolated := row[f"{losses}_to_ultimate_factor"]:
                factor = f"{interpolated:.15g}"
        elif product := own.to_last_age.get(year):
            share = sheet.number(column + 1, row[f"{losses}_default_tail_share"], FACTOR)
            factor = f"{product}*(1+({anchored(own.tail)}-1)*IF(ISNUMBER({anchored(own.selected_tail)}),1,{share}))"
            factor = f"MAX({factor}*{earned},MIN({factor},1))" if row["earned_share"] < 1 else factor
            factor = when_known(list(dict.fromkeys([product, own.complete])), factor)
        cells[f"{losses} factor"] = factor = sheet.formula(column + 2, factor, FACTOR)
        used_up = when_known([cells["used"], factor], f"{cells['used']}/{factor}", "0")
        cells[f"{losses} used up"] = sheet.formula(column + 3, used_up)
    sheet.row += 1
    return cells


def _loss_ratios(sheet: Sheet, review: Review, found: Methods, line: str) -> None:
    settings = review.settings
    sheet.section(
        "Loss ratios",
        "The expected loss ratio is the first that is given of yours for the year, yours for every year, the "
        "settings', the reported Cape Cod's and the paid one's. Give your reason with the selection below.",
    )
    given = []
    for label, value, form in (
        ("Cape Cod decay", settings["estimates.cape_cod_decay"], "0.00"),
        ("Cape Cod trend", settings["estimates.cape_cod_trend"], RATIO),
        (
            "Loss ratio in the settings",
            settings.get(f"estimates.expected_loss_ratio.{line}", settings.get("estimates.expected_loss_ratio"))
            or None,
            RATIO,
        ),
    ):
        sheet.text(1, label)
        given.append(anchored(sheet.number(2, value, form)))
        sheet.row += 1
    decay, trend, from_settings = given
    sheet.header(
        "Year",
        "Paid Cape Cod",
        "Reported Cape Cod",
        "Your loss ratio",
        "Expected loss ratio",
        f"Yours in {review.year - 1}",
        "Premium given",
        "Your premium",
    )

    def own(year: int | None) -> str:
        sheet.text(1, str(year or "Every year"))
        sheet.number(6, review.value("last_selections", "expected_loss_ratio", accident_year=year), RATIO)
        ratio = review.given("selections", "expected_loss_ratio", accident_year=year)
        return sheet.input(4, "expected_loss_ratio", ratio, accident_year=year)

    every_year = anchored(own(None))
    sheet.row += 1
    for year, cells in found.years.items():
        later = f"({cells['year']}-{found.column('year')})"
        for column, losses in enumerate(LOSSES, 2):
            used_up, weight = found.column(f"{losses} used up"), f"{decay}^ABS{later}"
            top = f"SUMPRODUCT(({used_up}>0)*{found.column(losses)}*{weight}*(1+{trend})^{later})"
            ratio = f"IF(SUM({used_up})>0,{top}/SUMPRODUCT({used_up}*{weight}),{NOTHING})"
            cells[f"{losses} ratio"] = sheet.formula(column, ratio, RATIO)
        choices = [own(year), every_year, from_settings, cells["reported ratio"], cells["paid ratio"]]
        cells["ratio"] = sheet.formula(5, first_known(choices), RATIO)
        sheet.formula(7, first_known([cells["premium"]]))
        corrected = review.given("selections", "corrected_premium", accident_year=year)
        cells["corrected"] = sheet.input(8, "corrected_premium", corrected, accident_year=year)
        sheet.row += 1


def _ultimates(sheet: Sheet, row: Row, cells: Cells, current: bool, is_interim: bool) -> None:
    sheet.text(1, str(row["accident_year"]))
    cells |= {name: sheet.at(k + 2) for k, name in enumerate(LISTS["method"])}
    premium, expected = cells["used"], cells["expected_losses"]
    formulas = {"expected_losses": when_known([premium, cells["ratio"]], f"{premium}*{cells['ratio']}")}
    for losses in LOSSES:
        latest, factor, ratio = cells[losses], cells[f"{losses} factor"], cells[f"{losses} ratio"]
        formulas[f"{losses}_development"] = when_known([factor], f"{latest}*{factor}")
        for name, prior in (
            ("bornhuetter_ferguson", [expected]),
            ("benktander", [cells[f"{losses}_bornhuetter_ferguson"]]),
            ("cape_cod", [premium, ratio]),
        ):
            formulas[f"{losses}_{name}"] = when_known([factor, *prior], f"{latest}+{'*'.join(prior)}*(1-1/{factor})")

    # The development of a year with no losses says nothing.
    empty = {f"{losses}_development" for losses in LOSSES if not (row[losses] or 0) > 0}
    candidates = ",".join(cells[name] for name in IN_DEFAULT if name not in empty)
    to_date = f"{cells['paid']},{cells['reported']}"
    nil = f"IF(ISNUMBER({premium}),{NOTHING},MAX({to_date}))" if len(empty) == len(LOSSES) and current else NOTHING
    formulas[DEFAULT] = (
        f"IF(COUNT({candidates})>0,MEDIAN({candidates}),{when_known([expected], f'MAX({expected},{to_date})', nil)})"
    )
    if is_interim and row["earned_share"] < 1:
        # As in `ultimates`, a year this young is developed only where it has no Cape Cod.
        on_premium = ",".join(cells[f"{losses}_cape_cod"] for losses in LOSSES)
        formulas[DEFAULT] = f"IF(COUNT({on_premium})>0,MEDIAN({on_premium}),{formulas[DEFAULT]})"
    for k, name in enumerate(LISTS["method"]):
        sheet.formula(k + 2, formulas[name])
    sheet.row += 1
