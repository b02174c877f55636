"""The files inside an .xlsx: putting our sheets into a user's workbook while every other part stays as it is.

No spreadsheet library keeps all of a workbook that it loads, so this works on the XML. It uses minidom, which keeps
the namespace prefixes that Excel depends on.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Collection, Mapping
from html import unescape
from itertools import count
from typing import Any
from urllib.parse import unquote
from xml.dom.minidom import Document, Element, parseString
from xml.sax.saxutils import escape

from warehouse.reading.selections.loading import Cells, Formula

_BOOK, _TYPES = "xl/workbook.xml", "[Content_Types].xml"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_CELL = re.compile(r'<c(?= )(?P<attributes>[^>]*? r="(?P<cell>[A-Z]+\d+)"[^>]*?)(?:/>|>(?P<inner>.*?)</c>)', re.DOTALL)
_FORMULA_OF_CELL = re.compile(r"<f\b[^>]*?(?:/>|>.*?</f>)", re.DOTALL)
# Formulas outside cells: of names, charts, sparklines, validations, conditional formats and tables; and links.
_OTHER_FORMULA = re.compile(
    r"(<c [^>]*[^/>]>.*?</c>)|(<(?:(?:\w+:)?f|formula[12]?|definedName|calculatedColumnFormula)(?: [^>]*[^/>])?>"
    r'(?=[^<]*</))([^<]*)|(<hyperlink [^>]*?location=")([^"]*)',
    re.DOTALL,
)
_BOOK_ORDER = ["sheets", "functionGroups", "externalReferences", "definedNames", "calcPr"]
_STYLE_ORDER = ["numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"]
_FIRST_OWN_FORMAT = 164
_OUR_SERIES = (b">Reported Cape Cod<", b">Selected<")
"""Our chart is known by its series, as LibreOffice drops a chart's description."""


class Package:
    """A workbook's parts by name."""

    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}

    def saved(self) -> bytes:
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in sorted(self.parts, key=lambda name: name != _TYPES):
                archive.writestr(name, self.parts[name])
        return data.getvalue()

    def tree(self, part: str) -> Document:
        return parseString(self.parts[part])

    def store(self, part: str, tree: Document) -> None:
        self.parts[part] = tree.toxml("UTF-8", standalone=True)

    def edit(self, part: str, change: Callable[[str], str]) -> None:
        self.parts[part] = change(self.parts[part].decode()).encode()

    def links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that a part refers to, by the link's id."""
        if _links_of(part) not in self.parts:
            return {}
        return {
            link.getAttribute("Id"): (link.getAttribute("Type").rpartition("/")[2], _target(part, link))
            for link in _children(self.tree(_links_of(part)).documentElement)
            if link.getAttribute("TargetMode") != "External"
        }

    def linked(self, part: str, kind: str) -> list[str]:
        return [name for its_kind, name in self.links(part).values() if its_kind == kind and name in self.parts]

    def sheets(self) -> dict[str, str]:
        """The part of each sheet, by the sheet's name."""
        links = self.links(_BOOK)
        sheets = self.tree(_BOOK).getElementsByTagName("sheet")
        return {sheet.getAttribute("name"): links[sheet.getAttribute("r:id")][1] for sheet in sheets}

    def has_addresses(self, sheet: str) -> bool:
        """Whether each cell is stored with its address, as the usual programs do and `write_formulas` needs."""
        return not re.search(rb"<\w+:c[ >]|<c(?=[ >])(?![^>]* r=)", self.parts[self.sheets()[sheet]])

    def reachable(self, part: str) -> set[str]:
        """The part, and all that it leads to."""
        found, waiting = set(), [part]
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += [target for _, target in self.links(name).values()]
        return found & self.parts.keys()

    def comments(self, sheet: str) -> dict[str, str]:
        """The text of a sheet's comments, by cell."""
        return {
            comment.getAttribute("ref"): "".join(map(_text, comment.getElementsByTagName("t")))
            for part in self.linked(self.sheets()[sheet], "comments")
            for comment in self.tree(part).getElementsByTagName("comment")
        }

    def objects(self, sheet: str) -> int:
        """How many charts, pictures, shapes, tables and pivot tables the user has put on a sheet."""
        part = self.sheets()[sheet]
        drawn = [one for name in self.linked(part, "drawing") for one in _children(self.tree(name).documentElement)]
        tables = self.linked(part, "table") + self.linked(part, "pivotTable")
        has_ours = any(
            all(series in self.parts[name] for series in _OUR_SERIES) for name in self.reachable(part) - {part}
        )
        return len(drawn) - has_ours + len(tables)

    def pivot_sources(self) -> set[str]:
        """The sheets that pivot tables draw on."""
        caches = [self.tree(part) for part in self.linked(_BOOK, "pivotCacheDefinition")]
        return {one.getAttribute("sheet") for cache in caches for one in cache.getElementsByTagName("worksheetSource")}

    def write_formulas(self, sheet: str, formulas: Mapping[str, Formula], results: Cells) -> None:
        """Give cells of a sheet new formulas or new results, or both. A result of None is stored as none."""

        def written(found: re.Match[str]) -> str:
            cell, inner = found["cell"], found["inner"] or ""
            if cell not in formulas and cell not in results:
                return found[0]
            formula = _FORMULA_OF_CELL.search(inner)
            text = _formula_xml(formulas[cell]) if cell in formulas else formula[0] if formula else ""
            attributes, value = found["attributes"], _FORMULA_OF_CELL.sub("", inner)
            if cell in results:
                kind, value = _result_xml(results[cell])
                attributes = re.sub(r' t="\w+"', "", attributes) + kind
            return f"<c{attributes}>{text}{value}</c>"

        self.edit(self.sheets()[sheet], lambda xml: _CELL.sub(written, xml))

    def rewrite_references(self, but_for: Collection[str], rewrite: Callable[[str, str], str]) -> None:
        """Rewrite the formulas that are not in cells, except on some sheets. `rewrite` is also told their place."""
        sheets = {name: part for name, part in self.sheets().items() if name not in but_for}
        places = {
            inner: f"A chart or rule of the sheet {name}"
            for name, part in sheets.items()
            for inner in self.reachable(part)
            if re.match(r"xl/(worksheets|charts|tables)/.*\.xml", inner)
        }
        for part, place in (places | {_BOOK: "A defined name"}).items():

            def rewritten(found: re.Match[str], place: str = place) -> str:
                if found[1] or "_xlnm." in (found[2] or ""):
                    return found[0]
                formula = unescape(found[3] or found[5] or "")
                moved = rewrite(formula, place)
                return found[0] if moved == formula else (found[2] or found[4]) + escape(moved, {'"': "&quot;"})

            self.edit(part, lambda xml, rewritten=rewritten: _OTHER_FORMULA.sub(rewritten, xml))  # type: ignore[misc]

    def replace_sheets(self, old_names: Collection[str], new: "Package") -> None:
        """Take out the sheets of these names, and put in those of `new`. One of the same name keeps its place."""
        styles, rules = self._add_styles(new)
        strings = re.findall(r"<si>(.*?)</si>", new.parts["xl/sharedStrings.xml"].decode(), re.DOTALL)
        code_names = {
            name: re.search(r'<sheetPr[^>]*?( codeName="[^"]*")', self.parts[part].decode())
            for name, part in self.sheets().items()
            if name in old_names
        }
        for name, part in new.sheets().items():
            xml, code_name = _restyled(new.parts[part].decode(), styles, rules, strings), code_names.get(name)
            new.parts[part] = (xml.replace("<sheetPr", f"<sheetPr{code_name[1]}", 1) if code_name else xml).encode()

        book, links = self.tree(_BOOK), self.tree(_links_of(_BOOK))
        gone = _swap_sheets(book, old_names, new.tree(_BOOK))
        for link in _children(links.documentElement):
            if link.getAttribute("Id") in gone or link.getAttribute("Type").endswith("/calcChain"):
                links.documentElement.removeChild(link)  # type: ignore[union-attr]
        self.store(_links_of(_BOOK), links)
        self._drop_unreachable()

        parts = new.sheets()
        taken = {link.getAttribute("Id") for link in _children(links.documentElement)}
        ids = (name for number in count(1) if (name := f"rId{number}") not in taken)
        for sheet in (one for one in book.getElementsByTagName("sheet") if one.getAttribute("name") in parts):
            target = posixpath.relpath(self._copy(new, parts[sheet.getAttribute("name")]), "xl")
            sheet.setAttribute("xmlns:r", _LINKS)
            sheet.setAttribute("r:id", next(ids))
            _append(links, "Relationship", Id=sheet.getAttribute("r:id"), Type=f"{_LINKS}/worksheet", Target=target)
        self.store(_links_of(_BOOK), links)
        self.store(_BOOK, book)

    def _drop_unreachable(self) -> None:
        kept = self.reachable("")
        kept |= {_TYPES, *map(_links_of, ["", *kept])}
        self.parts = {name: data for name, data in self.parts.items() if name in kept}
        types = self.tree(_TYPES)
        for entry in types.getElementsByTagName("Override"):
            if entry.getAttribute("PartName")[1:] not in self.parts:
                types.documentElement.removeChild(entry)  # type: ignore[union-attr]
        self.store(_TYPES, types)

    def _copy(self, source: "Package", part: str) -> str:
        """Copy a part and those that it leads to, under names that are free. Gives its new name."""
        stem, extension = re.split(r"\d*\.(?=\w+$)", part)
        name = next(name for number in count(1) if (name := f"{stem}{number}.{extension}") not in self.parts)
        self.parts[name] = source.parts[part]
        types = self.tree(_TYPES)
        _append(types, "Override", PartName=f"/{name}", ContentType=source._content_type(part))
        if _links_of(part) in source.parts and "rels" not in {
            entry.getAttribute("Extension") for entry in types.getElementsByTagName("Default")
        }:
            _append(types, "Default", Extension="rels", ContentType=source._content_type(_links_of(part)))
        self.store(_TYPES, types)
        if _links_of(part) in source.parts:
            links = source.tree(_links_of(part))
            for link in _children(links.documentElement):
                target = self._copy(source, _target(part, link))
                link.setAttribute("Target", posixpath.relpath(target, posixpath.dirname(name)))
            self.store(_links_of(name), links)
        return name

    def _content_type(self, part: str) -> str:
        known = {
            entry.getAttribute("PartName") or entry.getAttribute("Extension"): entry.getAttribute("ContentType")
            for entry in _children(self.tree(_TYPES).documentElement)
        }
        return known.get(f"/{part}") or known[part.rpartition(".")[2]]

    def _add_styles(self, new: "Package") -> tuple[list[int], list[int]]:
        """Add the styles of `new`. Gives the numbers here of its cell styles and of its conditional ones."""
        (part,), (new_part,) = self.linked(_BOOK, "styles"), new.linked(_BOOK, "styles")
        ours, theirs = self.tree(part), new.tree(new_part)

        def added(tag: str) -> list[int]:
            return _add_each(_section(ours, tag, _STYLE_ORDER), _children(_section(theirs, tag, _STYLE_ORDER)))

        formats = _section(ours, "numFmts", _STYLE_ORDER)
        ids = {one.getAttribute("formatCode"): int(one.getAttribute("numFmtId")) for one in _children(formats)}
        free = count(1 + max([_FIRST_OWN_FORMAT, *(int(one.getAttribute("numFmtId")) for one in _children(formats))]))
        numbers: dict[str, dict[int, int]] = {"numFmtId": {}}
        for one in _children(_section(theirs, "numFmts", _STYLE_ORDER)):
            number = ids.get(one.getAttribute("formatCode")) or next(free)
            numbers["numFmtId"][int(one.getAttribute("numFmtId"))] = number
            one.setAttribute("numFmtId", str(number))
            if number not in ids.values():
                _add_each(formats, [one])
        numbers |= {f"{name}Id": dict(enumerate(added(f"{name}s"))) for name in ("font", "fill", "border")}
        for style in _children(_section(theirs, "cellXfs", _STYLE_ORDER)):
            for name, moved in numbers.items():
                number = int(style.getAttribute(name))
                style.setAttribute(name, str(moved.get(number, number)))
        found = added("cellXfs"), added("dxfs")
        self.store(part, ours)
        return found


def _swap_sheets(book: Document, old_names: Collection[str], new: Document) -> set[str]:
    """Swap the sheets in the workbook's list, with what goes by their positions. Gives the links of those taken out."""
    listed = _section(book, "sheets", _BOOK_ORDER)
    before = {sheet.getAttribute("name"): sheet for sheet in _children(listed)}
    coming = {sheet.getAttribute("name"): sheet for sheet in new.getElementsByTagName("sheet")}
    order = [name for name in before if name not in old_names or name in coming]
    free_ids = count(1 + max(int(sheet.getAttribute("sheetId")) for sheet in before.values()))
    for previous, name in zip([None, *coming], coming, strict=False):
        if name not in order:
            order.insert(order.index(previous) + 1 if previous else 0, name)
        number = before[name].getAttribute("sheetId") if name in before else str(next(free_ids))
        coming[name].setAttribute("sheetId", number)
    for sheet in before.values():
        listed.removeChild(sheet)
    for name in order:
        listed.appendChild(book.importNode(coming[name], True) if name in coming else before[name])

    names = _section(book, "definedNames", _BOOK_ORDER)
    for defined in _children(names):
        names.removeChild(defined)
        _keep_name(names, defined, list(before), order, old_names)
    for defined in new.getElementsByTagName("definedName"):
        _keep_name(names, book.importNode(defined, True), list(coming), order, ())
    if not _children(names):
        book.documentElement.removeChild(names)  # type: ignore[union-attr]
    for view in book.getElementsByTagName("workbookView"):
        active = dict(enumerate(before)).get(int(view.getAttribute("activeTab") or 0))
        view.setAttribute("activeTab", str(order.index(active if active in order else next(iter(coming)))))
        view.setAttribute("firstSheet", "0")
    _section(book, "calcPr", _BOOK_ORDER).setAttribute("fullCalcOnLoad", "1")
    return {sheet.getAttribute("r:id") for name, sheet in before.items() if name in old_names}


def _keep_name(names: Element, name: Element, before: list[str], order: list[str], replaced: Collection[str]) -> None:
    """Add a defined name, unless its sheet is gone, or it is a print setting of a sheet that is replaced."""
    if name.hasAttribute("localSheetId"):
        sheet = before[int(name.getAttribute("localSheetId"))]
        if sheet not in order or (sheet in replaced and name.getAttribute("name").startswith("_xlnm.")):
            return
        name.setAttribute("localSheetId", str(order.index(sheet)))
    names.appendChild(name)


def _restyled(xml: str, styles: list[int], rules: list[int], strings: list[str]) -> str:
    """A sheet of ours with the styles' numbers in another workbook, and with its texts in its own cells."""
    xml = re.sub(
        r'(<(?:c|row|col) [^>]*?\b(?:s|style)=")(\d+)', lambda found: f"{found[1]}{styles[int(found[2])]}", xml
    )
    xml = re.sub(r'(<cfRule [^>]*?dxfId=")(\d+)', lambda found: f"{found[1]}{rules[int(found[2])]}", xml)
    # Two selected tabs would make Excel type into both sheets.
    xml = xml.replace('<sheetView showGridLines="0" tabSelected="1"', '<sheetView showGridLines="0"')
    return re.sub(r't="s"><v>(\d+)</v>', lambda found: f't="inlineStr"><is>{strings[int(found[1])]}</is>', xml)


def _formula_xml(formula: Formula) -> str:
    array = f' t="array" ref="{formula.array}"' if formula.array else ""
    return f"<f{array}>{escape(formula.removeprefix('='))}</f>"


def _result_xml(value: Any) -> tuple[str, str]:
    """A cell's attribute for the type of a result, and its element for the value."""
    if value is None:
        return "", ""
    if isinstance(value, bool):
        return ' t="b"', f"<v>{int(value)}</v>"
    if isinstance(value, str):
        return ' t="e"' if re.fullmatch(r"#[A-Z/0]+[!?]?", value) else ' t="str"', f"<v>{escape(value)}</v>"
    return "", f"<v>{float(value) + 0.0!r}</v>"


def _links_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _target(part: str, link: Element) -> str:
    return posixpath.normpath(posixpath.join("/", posixpath.dirname(part), unquote(link.getAttribute("Target"))))[1:]


def _children(element: Element | None) -> list[Element]:
    return [child for child in (element.childNodes if element else []) if isinstance(child, Element)]


def _text(element: Element) -> str:
    return "".join(child.nodeValue or "" for child in element.childNodes)


def _append(tree: Document, tag: str, **attributes: str) -> None:
    element = tree.createElement(tag)
    for name, value in attributes.items():
        element.setAttribute(name, value)
    tree.documentElement.appendChild(element)  # type: ignore[union-attr]


def _section(tree: Document, tag: str, order: list[str]) -> Element:
    """The root's child of that name. If there is none, it is made at its place in the `order` that Excel requires."""
    children, root = _children(tree.documentElement), tree.documentElement
    if found := [child for child in children if child.tagName == tag]:
        return found[0]
    earlier = [child for child in children if child.tagName in order[: order.index(tag)]]
    assert root
    section = tree.createElement(tag)
    root.insertBefore(section, earlier[-1].nextSibling if earlier else root.firstChild)  # type: ignore[arg-type]
    return section


def _add_each(section: Element, elements: list[Element]) -> list[int]:
    """Add the elements that a list of styles lacks. Gives the position of each."""
    known = [child.toxml() for child in _children(section)]
    for element in elements:
        if element.toxml() not in known:
            known.append(element.toxml())
            section.appendChild(element.cloneNode(True))  # type: ignore[type-var]
    section.setAttribute("count", str(len(known)))
    return [known.index(element.toxml()) for element in elements]
