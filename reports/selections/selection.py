"""A line's selection on its sheet: the cells to fill in, and the ultimates that follow from them."""

from typing import Any

from reports.selections.data import Review
from reports.selections.methods import Cells, Methods
from reports.selections.sheet import NOTHING, RATIO, Chart, Given, Sheet, anchored, first_known, span, when_known
from schemas.inputs.selections import DEFAULT, LOSSES, METHODS
from warehouse.reading.selections.manifest import LISTS

_TOTALS = {"selected": 5, "case": 6, "ibnr": 7, "unpaid": 8, "booked": 12}
_CHARTED = ("development", "bornhuetter_ferguson", "cape_cod")
_CHART_ROWS = 20
_WORDS = {"ultimate": "Ultimate", "unpaid": "Unpaid"}


def write_selection(sheet: Sheet, review: Review, found: Methods, net: Sheet | None = None) -> Cells:
    """Gives the cells of the line's totals. `net` is the sheet whose methods hold where this one has none."""
    every_year = _weights(sheet, review, found, net)
    sheet.section(
        "Your selection",
        "Give a year one of: a method, weights above, an ultimate, or an unpaid amount. A year with none takes the "
        "choice for every year, else the default. An amount for every year is the line's total: the years without an "
        "amount share what is left, in proportion to their unpaid losses.",
        new_page=True,
    )
    if net:
        sheet.paragraph(f"Where you choose no method here, that of the sheet {net.name} holds before the default.")
    sheet.header(
        "Year", ("Method", 2), "Ultimate", "Unpaid", ("Reason", 4), (f"Your selection in {review.year - 1}", 3)
    )
    line = {name: anchored(cell) for name, cell in _choices(sheet, review, None, every_year).items()}
    line |= every_year
    for year, cells in found.years.items():
        cells |= _choices(sheet, review, year, cells)
    sheet.row += 1
    sheet.header("Range of unpaid losses", "Low", "High")
    sheet.text(1, "Yours, if any")
    for column, end in enumerate(("low_estimate", "high_estimate"), 2):
        sheet.input(column, end, review.given("selections", end), accident_year=None)
    sheet.row += 1

    last = review.year - 1
    sheet.section("Selected ultimate losses", f"The figures of {last} are recomputed if that year is not published.")
    sheet.header(
        *(
            "Year",
            "By method, weights or default",
            "With your amounts",
            "Sharing the line's total",
            "Selected ultimate",
        ),
        *("Case reserves", "IBNR", "Unpaid", "Loss ratio", f"Selected in {last}", "Change", "Booked ultimate"),
    )
    for offset, cells in enumerate(found.years.values()):
        cells |= {name: f"{letter}{sheet.row + offset}" for name, letter in (("chosen", "C"), ("size", "D"))}
    left = f"B{sheet.row + len(found.years) + 1}"
    for row in review.rows("years"):
        cells = found.years[row["accident_year"]]
        sheet.text(1, str(row["accident_year"]))
        _ultimate(sheet, found, cells, line, anchored(left), _of_net(net, row["accident_year"]))
        selected, paid, reported = cells["selected"], cells["paid"], cells["reported"]
        for name, (more, less) in {
            "case": (reported, paid),
            "ibnr": (selected, reported),
            "unpaid": (selected, paid),
        }.items():
            cells[name] = sheet.formula(_TOTALS[name], when_known([more, less], f"{more}-{less}"))
        sheet.formula(9, when_known([selected, cells["used"]], f"{selected}/{cells['used']}"), RATIO)
        cells["last"] = sheet.number(10, row["last_ultimate"])
        cells["change"] = sheet.formula(11, when_known([selected, cells["last"]], f"{selected}-{cells['last']}"))
        cells["booked"] = sheet.number(12, row["booked_ultimate"])
        sheet.row += 1
    sheet.total_row(12)
    totals = {name: sheet.formula(column, found.total(name), style="total") for name, column in _TOTALS.items()}
    changes = found.column("change")
    totals["change"] = sheet.formula(11, f"IF(COUNT({changes})>0,SUM({changes}),{NOTHING})", style="total")
    sheet.row += 1
    sheet.text(1, "Line's total left to share")
    sheet.formula(2, _left_to_share(found, line))
    sheet.row += 1
    _chart(sheet, found)
    return totals


def _chart(sheet: Sheet, found: Methods) -> None:
    sheet.section("Chart of ultimate losses by method and year", new_page=True)
    names = [f"{losses}_{method}" for method in _CHARTED for losses in LOSSES]
    series = {LISTS["method"][name]: found.column(name) for name in names} | {"Selected": found.column("selected")}
    sheet.chart = Chart(range(sheet.row, sheet.row + _CHART_ROWS), found.column("year"), series)
    sheet.row += _CHART_ROWS


def _of_net(net: Sheet | None, year: int) -> list[tuple[str, str]]:
    """The cells of the net sheet's method and weights: for every year, and then for this one."""
    return [
        (net.elsewhere(method), net.elsewhere(span(net.inputs("weight", accident_year=each))))
        for each in (None, year)
        if net
        for method in net.inputs("method", accident_year=each)
    ]


def _weights(sheet: Sheet, review: Review, found: Methods, net: Sheet | None) -> Cells:
    """The weights, under the methods' columns. Gives the cells of those for every year."""
    sheet.section("Your weights, if any", "They are scaled to add to 100%.")
    sheet.fit(39, 2)
    sheet.header("Year", *(LISTS["method"][name] for name in METHODS), "Weighted ultimate")

    def row(year: int | None) -> list[str]:
        sheet.text(1, str(year or "Every year"))
        keys: list[dict[str, Any]] = [{"accident_year": year, "method": name} for name in METHODS]
        return [
            sheet.input(k + 2, "weight", review.given("selections", "weight", **key), **key)
            for k, key in enumerate(keys)
        ]

    first = row(None)
    every_year = span([anchored(cell) for cell in first])
    sheet.row += 1
    for year, cells in found.years.items():
        cells["weights"], ultimates = span(row(year)), span([cells[name] for name in METHODS])
        formula = NOTHING
        for weights in (*(weights for _, weights in _of_net(net, year)), every_year, cells["weights"]):
            mean = f"SUMPRODUCT({weights},{ultimates})/SUM({weights})"
            blend = f"IF(SUMPRODUCT({weights}*({ultimates}={NOTHING}))>0,{NOTHING},{mean})"
            formula = f"IF(SUM({weights})>0,{blend},{formula})"
        cells["weighted"] = sheet.formula(len(METHODS) + 2, formula)
        sheet.row += 1
    return {"weights": every_year}


def _choices(sheet: Sheet, review: Review, year: int | None, known: Cells) -> Cells:
    def given(column: str, **also: object) -> Given:
        return review.given("selections", column, accident_year=year, **also)

    label, own = str(year or "Every year"), {}
    own["given method"] = sheet.input(2, "method", given("method", weight=None), 2, accident_year=year)
    for column, name in ((4, "ultimate"), (5, "unpaid")):
        own[f"given {name}"] = sheet.input(column, name, given(name), accident_year=year)
    sheet.input(6, "note", review.given_notes("selections", accident_year=year), 4, accident_year=year)
    sheet.text(10, _last_choice(review, year), "remark", 3)
    count = f'({own["given method"]}<>"")+(SUM({known["weights"]})>0)'
    amounts = f"COUNT({own['given ultimate']},{own['given unpaid']})"
    count = f"{count}+{amounts}" if year else f"MAX({count},{amounts})"
    sheet.formula(1, f'IF({count}>1,"{label}: MAKE ONLY ONE CHOICE","{label}")', style="text")
    sheet.row += 1
    return own


def _last_choice(review: Review, year: int | None) -> str | None:
    words = []
    for row in review.rows("last_selections", accident_year=year):
        if row["method"]:
            share = f"{row['weight']:.0%} " if row["weight"] else ""
            words.append(share + LISTS["method"][row["method"]])
        words += [f"{title} {row[name]:,.0f}" for name, title in _WORDS.items() if row[name] is not None]
    return ". ".join(filter(None, [", ".join(words), review.notes("last_selections", accident_year=year)])) or None


def _ultimate(
    sheet: Sheet, found: Methods, cells: Cells, line: Cells, left: str, of_net: list[tuple[str, str]]
) -> None:
    def named(method: str) -> str:
        return f"INDEX({cells[METHODS[0]]}:{cells[DEFAULT]},MATCH({method},{found.names},0))"

    formula = cells[DEFAULT]
    for method, weights in (*of_net, *((each["given method"], each["weights"]) for each in (line, cells))):
        formula = f'IF({method}<>"",{named(method)},IF(SUM({weights})>0,{cells["weighted"]},{formula}))'
    by_method = sheet.formula(2, formula)
    ultimate, unpaid, paid, default = cells["given ultimate"], cells["given unpaid"], cells["paid"], cells[DEFAULT]
    from_unpaid = when_known(
        [unpaid], when_known([paid], f"{paid}+{unpaid}", default), first_known([by_method], default)
    )
    chosen = sheet.formula(3, first_known([ultimate], from_unpaid))

    totals = f"COUNT({line['given ultimate']},{line['given unpaid']})>0"
    free = f"AND({totals},COUNT({ultimate},{unpaid})=0,ISNUMBER({paid}))"
    size = sheet.formula(4, f"IF({free},{when_known([chosen], f'MAX({chosen}-{paid},0)', '0')},{NOTHING})")
    sizes = found.column("size")
    onwards = span(list(dict.fromkeys([size, list(found.years.values())[-1]["size"]])))
    share = f"IF(SUM({sizes})>0,{size}/SUM({sizes}),IF(COUNT({onwards})=1,1,0))"
    cells["selected"] = sheet.formula(5, when_known([size], f"{paid}+{left}*{share}", chosen))


def _left_to_share(found: Methods, line: Cells) -> str:
    """The line's total unpaid losses, less those of the years that have an amount of their own."""
    paid, ultimate, unpaid = found.column("paid"), line["given ultimate"], line["given unpaid"]
    fixed = f"({found.column('size')}={NOTHING})*({paid}<>{NOTHING})"
    taken = f"SUMPRODUCT({fixed},{found.column('chosen')})-SUMPRODUCT({fixed},{paid})"
    total = when_known([ultimate], f"{ultimate}-SUM({paid})", unpaid)
    return f"IF(COUNT({ultimate},{unpaid})>0,{total}-({taken}),{NOTHING})"
