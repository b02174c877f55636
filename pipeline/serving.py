"""Serving a project's reports to this machine's browser, which will not follow a link from the UI to a file."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import groupby
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from markupsafe import Markup

from reports.register import Register
from warehouse.errors import TailmarkError
from warehouse.project import Project

HOST = "127.0.0.1"
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_CONTENTS = Markup(
    '<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Tailmark reports</title>'
    '<body style="font: 16px/1.7 sans-serif; max-width: 40rem; margin: 2rem auto"><h1>Reports</h1>{}'
    "<p>For another company, dataset or plan, run <code>tailmark report</code>.</p>"
)


@contextmanager
def serving_reports(project: Project) -> Iterator[str]:
    """Serve the reports that agree with the warehouse, and no other file. Gives the address of their list."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            # Another site's page could reach this port under a name of its own.
            if self.headers["Host"] not in (f"{HOST}:{server.server_port}", f"localhost:{server.server_port}"):
                self.send_error(HTTPStatus.FORBIDDEN)
            elif found := _content(project, unquote(urlsplit(self.path).path).removeprefix("/")):
                self.send_response(HTTPStatus.OK)
                self.send_header("Content-Type", found[1])
                self.send_header("Content-Length", str(len(found[0])))
                self.send_header("Cache-Control", "no-store")
                self.end_headers()
                self.wfile.write(found[0])
            else:
                self.send_error(HTTPStatus.NOT_FOUND, "No current report has that name")

        def log_message(self, *_: object) -> None:
            """Keep the terminal for Dagster's warnings."""

    with ThreadingHTTPServer((HOST, 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{HOST}:{server.server_port}/"
        finally:
            server.shutdown()


def _content(project: Project, name: str) -> tuple[bytes, str] | None:
    """The list of reports if ``name`` is empty, or else that report, with its media type."""
    with suppress(TailmarkError, OSError):
        register = Register(project)
        years = sorted(register.published, reverse=True)
        files = {year: [path for path in register.current(year) if not path.is_symlink()] for year in years}
        if not name:
            listed = Markup().join(_year(register, year, own) for year, own in files.items() if own)
            return _CONTENTS.format(listed or "There is no report yet: refresh a year.").encode(), _TYPES[".html"]
        for path in (path for own in files.values() for path in own if path.name == name):
            return path.read_bytes(), _TYPES[path.suffix]
    return None


def _year(register: Register, year: int, files: list[Path]) -> Markup:
    items = []
    for subject, own in groupby(files, register.subject_of):
        links = Markup(" or ").join(
            Markup('<a href="{}">{}</a>').format(quote(path.name), "page" if path.suffix == ".html" else "Excel")
            for path in own
        )
        items.append(Markup("<li>{} ({})</li>").format(subject.title, links))
    return Markup("<h2>{}</h2><ul>{}</ul>").format(year, Markup().join(items))
