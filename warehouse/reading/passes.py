"""One pass over a project's files."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from schemas.settings import Settings
from schemas.table import Table
from warehouse.findings import Finding
from warehouse.project import MAP_TABLES, MAP_WORKBOOK, InputFiles, map_files
from warehouse.reading.discovery import InputFile, find_files
from warehouse.reading.files import FileReader
from warehouse.reading.kinds import KINDS, READERS, file_columns
from warehouse.reading.labels.money import IN_THOUSANDS
from warehouse.reading.map.columns import answer_problems, answers_for
from warehouse.reading.map.confirming import with_blocks
from warehouse.reading.map.guests import with_guests
from warehouse.reading.map.loading import load_map
from warehouse.reading.notes import TRIANGLES, Notes, Source
from warehouse.reading.parts import Part


class Pass:
    """The `parts` of the files of some kinds, and what was said of them.

    `triangles` stand in for the files of triangles, where only the plain tables among them are wanted.
    """

    def __init__(
        self,
        inputs: InputFiles,
        settings: Settings,
        kinds: Collection[str],
        year: int | None = None,
        triangles: Sequence[InputFile] | None = None,
    ) -> None:
        self.settings, self.year = settings, year
        self.kinds = [kind for kind in KINDS if kind in kinds]
        self.notes, self.sources = Notes(), list[Source]()
        columns = {kind: [column.name for column in file_columns(kind)] for kind in KINDS}
        self.map = load_map(inputs, self.notes.problems)
        found = with_guests(find_files(inputs, columns, settings.files, self.notes), self.map)
        if triangles is not None:
            answered = [replace(file, answers=answers_for(file.name, self.map.columns)) for file in triangles]
            found = [*answered, *(file for file in found if file.kind != TRIANGLES)]
        elif self.map.blocks and TRIANGLES in self.kinds:
            found = with_blocks(found, self.map.blocks, next(iter(map_files(inputs).values())), self.notes.problems)
        self._files = found
        self._check_answers(columns, MAP_WORKBOOK if MAP_WORKBOOK in map_files(inputs) else MAP_TABLES["columns"])
        self.parts = [part for kind in self.kinds for part in self._read(kind)]
        self.with_data = {part.source.file for part in self.parts}

    def _check_answers(self, columns: Mapping[str, Sequence[str]], map_file: str) -> None:
        for file in (file for file in self._files if file.answers and not file.is_guest):
            kinds = [other.kind for other in self._files if other.name == file.name]
            names = dict.fromkeys(name for kind in kinds for name in columns[kind])
            self.notes.problems.extend(Finding(cause, file=map_file) for cause in answer_problems(file.answers, names))

    def files(self, kind: str) -> list[InputFile]:
        return [file for file in self._files if file.kind == kind]

    def _read(self, kind: str) -> list[Part]:
        sources = self.settings.sources
        units = sources.reserving_units if kind in IN_THOUSANDS else "dollars"
        is_set = "reserving_units" in sources.model_fields_set
        reader = FileReader(READERS[kind], file_columns(kind), units, self.notes, self.sources, self.year, is_set)
        if together := READERS[kind].files:
            return together(self.files(kind), reader)
        return [part for file in self.files(kind) for part in reader.read(file)]

    def parts_of(self, model: type[Table]) -> list[Part]:
        return [part for part in self.parts if (part.model or KINDS[part.source.kind]) is model]
