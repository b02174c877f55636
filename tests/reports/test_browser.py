"""The reports in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium or google-chrome on PATH")

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]
# A phone, a desktop, and the printable width of A4 with the print styles on.
VIEWS = {"phone": 360, "desktop": 1200, "paper": 688}
LETTER_HEIGHT = 935
# The system's own font; one with the widest letters; and that in a browser that cannot scale fonts to one width.
WIDE = 'body, svg { font-family: "DejaVu Sans Mono", monospace; }'
FONTS = {
    "system": "",
    "wide": WIDE,
    "unscaled": 'html { font-size-adjust: none; } body { font-family: Verdana, "DejaVu Sans"; }',
}
CASES = [(view, font) for view in VIEWS for font in FONTS if view == "paper" or font != "unscaled"]
MEASURE = """
function measure(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const chart = text => text.closest("svg");
  const outside = (a, b) => Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 1;
  const pixels = text => 9 * box(chart(text)).width / chart(text).viewBox.baseVal.width;
  return {
    title: page.querySelector("h1").innerText,
    first_page: box(page.querySelector("section")).bottom,
    sideways: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    wide_tables: all(".scroll").filter(one => one.scrollWidth > one.clientWidth + 1).map(one => one.ariaLabel),
    answers_across: new Set(all(".answer").map(answer => box(answer).left)).size,
    smallest_chart_text: Math.min(...all("svg text").map(pixels)),
    smallest_table_text: Math.min(...all("table").map(table => parseFloat(getComputedStyle(table).fontSize))),
    clipped_labels: all("svg text").filter(text => outside(box(text), box(chart(text)))).map(text => text.textContent),
    dead_links: all("nav a[href^='#']").filter(link => !page.getElementById(link.getAttribute("href").slice(1))).length,
    markup: all("main b, main script, header b").length,
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
  };
}
onload = () => {
  const frames = [...document.querySelectorAll("iframe")];
  document.body.textContent = JSON.stringify(Object.fromEntries(frames.map(frame => [frame.name, measure(frame)])));
};
"""


def chromium(folder, *arguments):
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={folder / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout


@pytest.fixture(scope="module")
def seen(tmp_path_factory, overview, real_company, formula_company, euro_company):
    """What Chromium measures of each report in each view, all in one visit."""
    frames = []
    reports = {"overview": overview, "real": real_company, "formula": formula_company, "euro": euro_company}
    for name, (path, _) in reports.items():
        for view, font in CASES:
            page = path.read_text(encoding="utf-8").replace("</head>", f"<style>{FONTS[font]}</style></head>")
            if view == "paper":
                page = page.replace("@media screen", "@media speech").replace("@media print", "@media screen")
            size = f'width="{VIEWS[view]}" scrolling="no"'
            frames.append(f'<iframe name="{name} {view} {font}" {size} srcdoc="{html.escape(page)}"></iframe>')
    folder = tmp_path_factory.mktemp("browser")
    visit = folder / "visit.html"
    visit.write_text(f'<!DOCTYPE html><meta charset="utf-8"><script>{MEASURE}</script><body>{"".join(frames)}', "utf-8")
    body = re.search(r"<body>(.*)</body>", chromium(folder, "--dump-dom", visit.as_uri()), re.S)[1]
    return json.loads(html.unescape(body))


@pytest.mark.parametrize(("view", "font"), CASES)
@pytest.mark.parametrize("report", ["overview", "real", "formula", "euro"])
def test_a_report_fits_its_view_and_is_legible(seen, report, view, font):
    page = seen[f"{report} {view} {font}"]
    assert page["sideways"] == 0
    assert page["answers_across"] == (1 if view == "phone" else 2)
    assert page["smallest_chart_text"] > 8.5
    assert page["smallest_table_text"] > 8
    assert page["clipped_labels"] == []
    assert (page["dead_links"], page["markup"], page["requests"]) == (0, 0, 0)
    if view == "paper":
        assert page["first_page"] < LETTER_HEIGHT
    if view != "phone":
        assert page["wide_tables"] == []


def test_a_name_shows_as_it_was_typed(seen):
    assert seen["formula desktop system"]["title"] == "=2+2 <b>bold</b> $x$"


def test_a_report_prints(company_a, tmp_path):
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}", company_a[0].as_uri())
    assert 4 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 16
