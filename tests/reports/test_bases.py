"""Reports on data that are not net paid dollars by accident year at December."""

import re

from reports.model import Column
from reports.writing import write_report
from tests.reports.helpers import Page, cells, number, workbook_at
from tests.running import rows, tailmark


def test_euros_are_never_called_dollars(euro_company):
    page = Page(euro_company[0])
    assert "carries €18.0 million" in page.first
    assert "€ thousands" in page.text
    assert not re.findall(r"\$|dollar", page.text + " ".join(str(cell.value) for cell in cells(euro_company[1])))


def test_a_provisional_year_is_marked_on_every_page_and_sheet(unusual, euro_company):
    page = Page(euro_company[0])
    assert "Provisional loss reserves at September 30, 2003" in page.text
    assert "covers only what was earned" in page.first
    assert 'content: "PROVISIONAL"' in page.source
    assert all("Provisional" in sheet["A2"].value for sheet in workbook_at(euro_company[1]))
    question = ("--company", "euro", "--line", "all_lines", 18_000, 19_000)
    assert "2003 are provisional" in tailmark("compare", "--project", unusual.root, *question).stdout


def test_the_kind_of_year_the_ages_and_a_doubt_are_shown(euro_company):
    page = Page(euro_company[0])
    assert page.tables["Paid losses, by age in months · Homeowners"][0][:3] == ["Policy year", "9", "21"]
    assert "Accident year" not in page.text
    assert "Incurred losses are in doubt." in page.first
    assert 'incurred = "reported"' in page.text
    assert "incurred =" not in page.first


def test_net_and_gross_stand_side_by_side(unusual):
    page = Page(write_report(unusual, company="both")[0])
    booked = [
        rows(
            unusual,
            f"SELECT sum(incurred - cumulative_paid) FROM inputs.{table} "
            "WHERE company_code = 'both' AND accident_year + development_age = 2004",
        )[0][0]
        for table in ("schedule_p", "schedule_p_gross")
    ]
    shown = page.row("The estimate against the carried reserve", "Carried reserve")
    assert [number(shown[side]) for side in ("Net", "Gross")] == [round(amount) for amount in booked]
    assert "Selected estimate · Homeowners, gross" in page.tables
    assert "PROVISIONAL" not in page.source


def test_a_company_with_only_gross_or_only_reported_losses_gets_what_there_is(unusual):
    gross, reported = (Page(write_report(unusual, company=code)[0]) for code in ("gross", "reported"))
    assert "no figures net of reinsurance" in gross.first
    assert "Selected estimate · Homeowners, gross" in gross.tables
    assert "IBNR" in reported.tables["Selected estimate · Homeowners"][0]
    for page in (gross, reported):
        assert Column.missing not in page.text
        assert not re.findall(r"\b(?:None(?! of| is)|nan)\b", page.text)


def test_the_overview_adds_no_currencies_together(unusual):
    page = Page(write_report(unusual)[0])
    assert page.row("Opinions by company", "company euro")["Currency"] == "EUR"
    assert "thousands of each company's currency" in page.text
    assert "had not ended for company euro" in page.first
