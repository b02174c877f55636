"""Finding the files under inputs/ and the `[[files]]` entries that apply to each."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from schemas.map import BlockRow, ColumnRow
from schemas.settings.sources import FileRule
from warehouse.findings import Finding
from warehouse.project import EARLIER, MAP_FILES, InputFiles, Project
from warehouse.reading.formats import limits
from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.map.columns import with_answers
from warehouse.reading.notes import Notes, OfBlocks

_READABLE = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq"}
_DOCUMENTS = {".md", ".pdf", ".doc", ".docx", ".rtf", ".png", ".jpg", ".jpeg", ".msg", ".eml", ".bak", ".tmp"}
_CLUTTER = re.compile(r"[.].*|~\$.*|.*~|thumbs\.db|desktop\.ini|__macosx|readme(\.txt|\.md)?", re.IGNORECASE)


@dataclass(frozen=True)
class InputFile:
    """A file to read. `name` is its path from the project folder, and `rules` are the entries that match.

    A guest is in another kind's folder, and is read as `kind` by read_as, in the settings or the map.
    `answers` are what the map says of its columns, and `blocks` are its rows in the list of blocks.
    """

    kind: str
    path: Path
    name: str
    rules: Sequence[FileRule] = ()
    is_guest: bool = False
    answers: Sequence[ColumnRow] = ()
    blocks: Sequence[BlockRow] = ()
    of_blocks: OfBlocks = field(default_factory=OfBlocks)

    def content(self) -> bytes:
        try:
            size = self.path.stat().st_size
            if size > limits.FILE_BYTES:
                raise UnreadableError(
                    f"the file has {size >> 20:,} MB, over the limit of {limits.FILE_BYTES >> 20:,} MB; split it"
                )
            if not size or not self.path.is_file():
                raise UnreadableError("the file is empty, as a failed export leaves it; export it again or remove it")
            return self.path.read_bytes()
        except OSError as error:
            raise UnreadableError(f"the file cannot be opened: {error.strerror}") from None

    def is_read(self, rule: FileRule) -> bool:
        """Whether what is under this rule is to be read as the file's kind."""
        return not rule.skip and (self.kind in rule.read_as if rule.read_as else not self.is_guest)

    def block_entries(self, sheet: str | None) -> list[FileRule]:
        """The entries that choose a block of this sheet."""
        return [rule for rule in self._entries(sheet) if rule.block or rule.range]

    def rule(self, sheet: str | None = None, of_block: Sequence[FileRule] = ()) -> FileRule:
        """The entries for the whole file, for this sheet and then for one block, as one."""
        merged = FileRule(match=self.name).model_dump()
        for rule in (*(rule for rule in self._entries(sheet) if not (rule.block or rule.range)), *of_block):
            for name, value in rule.model_dump(exclude_unset=True).items():
                if isinstance(value, dict):
                    value = merged[name] | value
                elif isinstance(value, list) and not (name == "read_as" and rule in of_block):
                    value = merged[name] + value
                merged[name] = value
        answers = [row for row in self.answers if row.sheet in (None, sheet)]
        if answers:
            merged = with_answers(merged, answers, self.name.split("/")[1].lower())
        return FileRule.model_construct(**merged)

    def _entries(self, sheet: str | None) -> list[FileRule]:
        return [rule for rule in self.rules if rule.sheet is None or (sheet is not None and fits(sheet, rule.sheet))]


def fits(name: str, pattern: str) -> bool:
    """Whether a name matches a pattern in which only * and ? are special."""
    return fnmatchcase(name.casefold(), pattern.casefold().replace("\\", "/").replace("[", "[[]"))


def find_files(
    inputs: InputFiles, columns: Mapping[str, Collection[str]], rules: Sequence[FileRule], notes: Notes
) -> list[InputFile]:
    """The readable files of each kind in `columns`. All else under inputs/ is noted, bar hidden files."""
    files, seen = [], []
    # An original sorts before its "copy (2)", so it is the one that is kept.
    paths = {PurePosixPath(name).relative_to("inputs"): path for name, path in _listed(inputs, notes).items()}
    for relative in sorted(paths, key=lambda name: (len(name.parts), len(name.stem), name.parts)):
        name, path = f"inputs/{relative}", paths[relative]
        matching = [rule for rule in rules if _applies(rule, relative)]
        kind = relative.parts[0].lower()
        matching = [_for_folder(rule, kind) for rule in matching]
        file = InputFile(kind, path, name, matching)
        seen.append(file)
        has_blocks = any((rule.block or rule.range) and not rule.skip for rule in matching)
        if (has_blocks or not file.rule().skip) and _is_input(file, columns, notes):
            files.append(file)
            others = {other for rule in matching for other in rule.read_as if other in columns} - {kind}
            guests = [replace(file, kind=other, is_guest=True) for other in sorted(others)]
            files += guests
            seen += guests
    for number, rule in enumerate(rules, start=1):
        _check_rule(f"[[files]] entry {number} (match = {rule.match!r})", rule, seen, columns, notes)
    return files


def _listed(inputs: InputFiles, notes: Notes) -> Mapping[str, Path]:
    if isinstance(inputs, Project):
        return {inputs.name_of(path): path for path in _walk(inputs.inputs, notes)}
    names = [name for name in inputs if name not in MAP_FILES and not name.startswith(EARLIER)]
    return {name: inputs[name] for name in names if not any(map(_CLUTTER.fullmatch, name.split("/")))}


def _walk(folder: Path, notes: Notes, above: frozenset[Path] = frozenset()) -> Iterable[Path]:
    if not folder.is_dir() or folder.resolve() in above:
        return
    try:
        paths = [path for path in folder.iterdir() if not _CLUTTER.fullmatch(path.name)]
    except OSError as error:
        notes.problems.append(Finding(f"the folder {folder} cannot be listed: {error.strerror}"))
        return
    for path in paths:
        yield from _walk(path, notes, above | {folder.resolve()}) if path.is_dir() else [path]


def _applies(rule: FileRule, relative: PurePosixPath) -> bool:
    if not re.search(r"[/\\]", rule.match):
        return fits(relative.name, rule.match)
    paths = (str(relative), "/".join(relative.parts[1:]), f"inputs/{relative}")
    return any(fits(path, rule.match) for path in paths)


def _for_folder(rule: FileRule, kind: str) -> FileRule:
    """An entry for every file, as for a year's workbooks, does not make selections or claims into triangles."""
    is_for_all = re.fullmatch(r"\*(\.\w*\*?)?", rule.match) and not (rule.sheet or rule.block or rule.range)
    is_unrelated = kind not in (*rule.read_as, "schedule_p", "carried_reserves", "financials")
    return rule.model_copy(update={"read_as": []}) if rule.read_as and is_for_all and is_unrelated else rule


def _is_input(file: InputFile, kinds: Collection[str], notes: Notes) -> bool:
    suffix = file.path.suffix.lower()
    if file.kind not in kinds:
        meant = difflib.get_close_matches(file.kind, kinds, 1, 0.75) if suffix in _READABLE else []
        advice = f"move it to inputs/{meant[0]}/" if meant else f"the kinds are {', '.join(kinds)}"
        message = f"not read, as it is not in the folder of a kind of input; {advice}"
        told = notes.problems if meant else notes.findings
        told.append(Finding(message, meant[0] if meant else None, file.name))
    elif suffix in _DOCUMENTS:
        notes.findings.append(Finding("not read, as it is not a data file", file.kind, file.name))
    elif suffix not in _READABLE:
        message = (
            f"{suffix or 'such'} files cannot be read; save it as .csv, .tsv, .xlsx, .ods or .parquet, "
            "or set skip = true for it in [[files]]"
        )
        notes.problems.append(Finding(message, file.kind, file.name))
    return file.kind in kinds and suffix in _READABLE


def _check_rule(
    entry: str, rule: FileRule, files: list[InputFile], columns: Mapping[str, Collection[str]], notes: Notes
) -> None:
    kinds = sorted({file.kind for file in files if rule in file.rules})
    if not kinds:
        # An entry that nearly names a file with no entry was meant for it, and its units or constants matter.
        plain = {file.path.name: file for file in files if not file.rules and file.kind in columns}
        if near := difflib.get_close_matches(PurePosixPath(rule.match).name, plain, 1, 0.8):
            message = f"{entry} matches no file; correct it if it is meant for {near[0]}, else remove it"
            notes.problems.append(Finding(message, plain[near[0]].kind, "tailmark.toml"))
        else:
            notes.findings.append(Finding(f"{entry} matches no file", file="tailmark.toml"))
    for kind in set(rule.read_as) - set(columns):
        message = f"{entry} has read_as = {kind!r}, but the kinds are {', '.join(columns)}"
        notes.problems.append(Finding(message, file="tailmark.toml"))
    known = list(dict.fromkeys(name for kind in kinds for name in columns.get(kind, ())))
    for name in (*rule.constants, *rule.columns, *rule.column_units):
        if known and name not in known:
            message = f"{entry} names {name!r}, which is not one of the columns {', '.join(known)}"
            notes.problems.append(Finding(message, kinds[0], "tailmark.toml"))
