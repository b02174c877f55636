"""Keeping the UI's pages in step with the project: the years that they offer, and the schedule's date.

Dagster's daemon loads the definitions again by itself, but its web server does so only when it is asked.
"""

import http.client
import json
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.automation import project_state
from pipeline.serving import HOST
from schemas.settings.operation import Schedule
from tailmark.running.years import latest_year
from warehouse.database import signature
from warehouse.errors import TailmarkError
from warehouse.files import write_text
from warehouse.project import Project
from warehouse.published import published_refreshes

_RELOAD = json.dumps({"query": "mutation { reloadWorkspace { __typename } }"})


@dataclass
class Pages:
    """What the web server on ``port`` was loaded with. It reads the last year that it offers from ``last_year``."""

    project: Project
    port: int
    last_year: Path
    _seen: object = field(default=None, init=False)
    _loaded: tuple[Schedule, int] | None = field(default=None, init=False)

    def update(self, *, running: bool = True) -> None:
        """Look at the project if it has changed, and reload a ``running`` server where that matters."""
        # Bad settings or inputs show in the UI's check and runs. A server that does not answer is asked again.
        with suppress(TailmarkError, OSError, http.client.HTTPException):
            seen = project_state(self.project)[0], signature(self.project.database)
            if seen == self._seen:
                return
            published = published_refreshes(self.project)
            try:
                settings = self.project.load_settings()
                wanted = settings.schedule, max([latest_year(self.project, settings), *published])
            except TailmarkError:
                self._seen = seen
                return
            if wanted != self._loaded:
                write_text(self.last_year, str(wanted[1]))
                if running:
                    self._reload()
            self._seen, self._loaded = seen, wanted

    def _reload(self) -> None:
        with closing(http.client.HTTPConnection(HOST, self.port, timeout=120)) as server:
            server.request("POST", "/graphql", _RELOAD, {"Content-Type": "application/json"})
            server.getresponse().read()
