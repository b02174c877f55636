"""From sheets to an .xlsx: the styles, the rules of the cells to fill in, the chart, and each formula's result."""

import io
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl.utils import get_column_letter
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from reports.selections.package import Package
from reports.selections.references import position
from reports.selections.sheet import FIRST_WIDTH, WIDTH, Chart, Look, Sheet, anchored
from warehouse.reading.selections.loading import Cells, Formula
from warehouse.reading.selections.manifest import CONFIRM, LEFT_OUT, LISTS, SHEET, Manifest

_ACCENT, _SOFT, _TO_FILL, _CARRIED = "#0B4F79", "#55616E", "#FFF6CC", "#CDE8D5"
_LEFT = {"align": "left", "indent": 1, "text_wrap": True}
_HEAD = {"font_color": "#FFFFFF", "bold": True, "bg_color": _ACCENT, "text_wrap": True}
_TOTAL = {"bold": True, "top": 1, "top_color": _SOFT}
_INPUT = {"bg_color": _TO_FILL, "border": 1, "border_color": "#C9B458", "text_wrap": True, "locked": False}
_STYLES: dict[str, dict[str, Any]] = {
    "title": _LEFT | {"font_color": _ACCENT, "font_size": 14, "bold": True},
    "heading": _LEFT | {"font_color": _ACCENT, "font_size": 12, "bold": True},
    "remark": _LEFT | {"font_color": _SOFT},
    "caution": _LEFT | {"font_color": "#B04A00"},
    "head": _HEAD | {"left": 1, "left_color": "#FFFFFF"},
    "text head": _HEAD | _LEFT,
    "text": _LEFT,
    "basis": {"font_color": _SOFT, "font_size": 9, "text_wrap": True},
    "formula": {},
    "given": {"font_color": "#1F4FD8"},
    "total": _TOTAL,
    "text total": _TOTAL | _LEFT,
    "input": _INPUT,
    "text input": _INPUT | _LEFT,
    "own": {"align": None, "locked": False},
}
_BOUNDS = {
    "factor": ({"criteria": ">", "value": 0}, "Enter a factor above 0."),
    "weight": ({"criteria": ">=", "value": 0}, "Enter a weight of 0 or more."),
    "expected_loss_ratio": ({"criteria": "between", "minimum": 0, "maximum": 10}, "Enter a loss ratio, such as 65%."),
    "corrected_premium": ({"criteria": ">", "value": 0}, "Enter a premium above 0, in thousands."),
}
_ANY_AMOUNT = ({"criteria": "between", "minimum": -(10**15), "maximum": 10**15}, "Enter an amount in thousands.")
# Paid losses take the dark shade of a method's color, and reported losses the light one.
_SERIES_COLORS = ("#0072B2", "#8FC7E8", "#D55E00", "#F2B58A", "#007A59", "#8FD4BF")
_ALLOWED = dict.fromkeys(("objects", "format_cells", "format_columns", "format_rows"), True)
_LAST_COLUMN, _LONGEST_TEXT = 16_383, 30_000
_PIXELS_PER_CHARACTER, _PIXELS_PER_ROW = 7, 20


def package_of(sheets: Sequence[Sheet], manifest: Manifest, results: Mapping[str, Cells]) -> Package:
    """The sheets as a workbook. A formula that has no entry in `results` is stored without one."""
    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"author": "Tailmark"})
        for sheet in sheets:
            _write(book, sheet, results[sheet.name])
        record, text = book.add_worksheet(SHEET), manifest.model_dump_json()
        for row, start in enumerate(range(0, len(text), _LONGEST_TEXT)):
            record.write_string(row, 0, f"[{text[start : start + _LONGEST_TEXT]}]")
        record.protect()
        record.hide()
    package = Package(data.getvalue())
    # XlsxWriter rewrites some formulas, and cannot store an empty text as a result.
    for sheet in sheets:
        formulas = {cell: content for cell, content in sheet.contents.items() if isinstance(content, Formula)}
        package.write_formulas(sheet.name, formulas, {cell: results[sheet.name].get(cell) for cell in formulas})
        _narrow(package, sheet)
    return package


def _narrow(package: Package, sheet: Sheet) -> None:
    """Unlocking every column makes XlsxWriter declare them all as used, and some readers then load them all."""
    last = get_column_letter(max(position(cell)[1] + look.width - 1 for cell, look in sheet.looks.items()))
    declared = '<dimension ref="A1:'
    package.edit(package.sheets()[sheet.name], lambda xml: xml.replace(f"{declared}XFD", declared + last, 1))


def _write(book: Workbook, sheet: Sheet, results: Cells) -> None:
    page = book.add_worksheet(sheet.name)
    styles = {look: book.add_format(_style(look)) for look in dict.fromkeys([Look("own"), *sheet.looks.values()])}
    page.set_column(0, 0, FIRST_WIDTH, styles[Look("own")])
    page.set_column(1, _LAST_COLUMN, WIDTH, styles[Look("own")])
    for row, height in sheet.heights.items():
        page.set_row(row - 1, height)
    for cell, look in sheet.looks.items():
        (row, column), content = position(cell), sheet.contents.get(cell)
        if look.width > 1:
            page.merge_range(row - 1, column - 1, row - 1, column + look.width - 2, "", styles[look])
        # A formula's result stands in for it here, so that a chart is stored with its figures.
        _write_value(page, cell, results.get(cell) if isinstance(content, Formula) else content, styles[look])
    for cell, text in sheet.comments.items():
        page.write_comment(cell, text)
    _validate(page, sheet)
    _mark(book, page, sheet)
    if sheet.chart:
        _draw(book, page, sheet, sheet.chart)
    page.protect("", _ALLOWED)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    page.hide_gridlines(2)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.set_margins(0.5, 0.5, 0.5, 0.5)
    page.set_h_pagebreaks(sheet.page_breaks)
    if sheet.rows_in_view:
        page.freeze_panes(sheet.rows_in_view, 0)
        page.repeat_rows(0, sheet.rows_in_view - 1)


def _style(look: Look) -> dict[str, Any]:
    usual = {"font_size": 10, "font_color": "#000000", "align": "right", "valign": "vcenter", "num_format": look.form}
    style = usual | _STYLES[look.style]
    return {name: value for name, value in style.items() if value is not None}


def _write_value(page: Worksheet, cell: str, value: Any, style: Any) -> None:
    if value is None or value == "":
        page.write_blank(cell, None, style)
    elif isinstance(value, bool):
        page.write_boolean(cell, value, style)
    elif isinstance(value, str):
        # XlsxWriter would take such a text for the XML of rich text.
        page.write_string(cell, f" {value}" if value.startswith("<r>") else value, style)
    else:
        page.write_number(cell, value, style)


def _validate(page: Worksheet, sheet: Sheet) -> None:
    by_column = defaultdict(list)
    for cell, meaning in sheet.cells.inputs.items():
        by_column[str(meaning["column"])].append(cell)
    by_column.pop("note", None)
    for column, cells in by_column.items():
        if column in LISTS:
            source = f"={sheet.lists[column]}" if column in sheet.lists else list(LISTS[column].values())
            rule, error = {"validate": "list", "source": source}, "Choose from the list, or leave the cell empty."
        else:
            bounds, error = _BOUNDS.get(column, _ANY_AMOUNT)
            rule = {"validate": "decimal", **bounds}  # type: ignore[dict-item]
        page.data_validation(cells[0], rule | {"error_message": error, "multi_range": " ".join(cells)})


def _mark(book: Workbook, page: Worksheet, sheet: Sheet) -> None:
    """Strike through the link ratios that are left out, and color a carried choice until it is changed or confirmed."""
    struck = book.add_format({"font_strikeout": True, "font_color": "#8A939C"})
    for ratios, first in sheet.marks.items():
        page.conditional_format(ratios, {"type": "formula", "criteria": f'={first}="{LEFT_OUT}"', "format": struck})
    carried = book.add_format({"bg_color": _CARRIED})
    for switch in sheet.inputs(CONFIRM):
        for cell in (cell for cell in sheet.cells.carried if sheet.cells.inputs[cell]["column"] != "note"):
            value = sheet.contents[cell]
            same = f'{cell}="{value}"' if isinstance(value, str) else f"{cell}={value!r}"
            criteria = f'=AND({same},{anchored(switch)}<>"Yes")'
            page.conditional_format(cell, {"type": "formula", "criteria": criteria, "format": carried})


def _draw(book: Workbook, page: Worksheet, sheet: Sheet, plan: Chart) -> None:
    def series(name: str, cells: str) -> dict[str, Any]:
        return {
            "name": name,
            "categories": f"={sheet.elsewhere(plan.categories)}",
            "values": f"={sheet.elsewhere(cells)}",
        }

    *methods, selected = plan.series.items()
    chart, marks = book.add_chart({"type": "column"}), book.add_chart({"type": "line"})
    for (name, cells), color in zip(methods, _SERIES_COLORS, strict=True):
        chart.add_series(series(name, cells) | {"fill": {"color": color}, "gap": 80})
    marker = {"type": "diamond", "size": 8, "fill": {"color": "#000000"}, "border": {"color": "#000000"}}
    marks.add_series(series(*selected) | {"line": {"color": "#000000", "width": 1.25}, "marker": marker})
    chart.combine(marks)
    chart.set_title({"none": True})
    chart.set_legend({"position": "bottom"})
    chart.set_x_axis({"label_position": "low"})
    chart.set_y_axis({"num_format": "#,##0", "major_gridlines": {"visible": True, "line": {"color": "#DDE1E5"}}})
    width = (FIRST_WIDTH + 11 * WIDTH) * _PIXELS_PER_CHARACTER
    chart.set_size({"width": width, "height": len(plan.rows) * _PIXELS_PER_ROW})
    page.insert_chart(plan.rows[0] - 1, 0, chart, {"description": "Ultimate losses by method and year"})
