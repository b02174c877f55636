"""What titles say, in the wordings of real workbooks. `?` is a doubt, which stops the reading."""

import pytest

from warehouse.reading.wording import bases, dates, lines, measures, money


def cases(meanings):
    return pytest.mark.parametrize(
        ("text", "meaning"), [(text, meaning) for meaning, texts in meanings.items() for text in texts.split(" | ")]
    )


@cases({
    "thousands": "REPORTED AT YEAR END ($000 OMITTED) | Paid (000s) | in thousands of dollars | Auto liability, $000"
    " | €'000 | £000s | TEUR | in kEUR | k€ | EUR k | £k | ($K) | CHF '000 | in Tsd. EUR | (x 1,000) | Paid x1000"
    " | in $1,000s | in units of 1,000 | (EUR 1,000) | Dollars in Thousands | USD thousand | in 1 000 NOK | (×10³)"
    " | Paid 2024 ($000) | in US dollars (000s) | paid_000s | en milliers d'euros | EUR000"
    " | $000, capped at $1 million",
    "millions": "in EUR million | Amounts in $ millions | Comm Auto ($000,000) | €m | £m | (EUR m) | MEUR | USDm | M€"
    " | in Mio. € | $MM | (mm) | CHF mn | SEK mln | Millions of yen | US$ million | $ Mil | EURm | A$ millions | 10^6s",
    "billions": "in billions | €bn | JPY billion | Mrd. EUR",
    "lakhs": "₹ in lakhs",
    "crores": "Rs. crore",
    "dollars": "paid_in_dollars | Whole dollars | in euros | (actual $) | in Canadian dollars | Units: dollars",
    "?": "Paid ($M) | US$m | (M) | USD M | WC losses in dollars, premium in thousands | in tens of thousands | 千円"
    " | Losses in millions, premium in thousands | R$ mil | in 10,000s | in 100 millions | Scaled by a constant"
    " | Units: grand | Amounts in bigs | ($00) | EUR 1000 | in trillions",
    None: "Paid ($) | Claims over $250,000 | Claims limited to $1 million | Accident years 1991-2000 | Paid (EUR)"
    " | Export 2024-01-01T00:00:00.000 | Physical damage over 100 000 | $5m xs $5m | Losses capped at 250k"
    " | Form 10-K | Dates are MM/DD/YYYY | Deductible $1,000 | Amounts in USD | Figures in bold are revised"
    " | Ages in months | M&A book | 2000 accident year | Part 3K | Claims above one million | Hundreds of small claims",
})  # fmt: skip
def test_units(text, meaning):
    assert money.units_in(text) == meaning


@cases({
    "EUR": "in EUR million | €'000 | TEUR | in thousands of euros | (Euro) | paid_eur | MEUR",
    "GBP": "£m | in pounds sterling | Sterling 000s | GBP'000",
    "USD": "US$ 000 | in U.S. dollars | USDm | $ in thousands (USD)",
    "CAD": "C$000 | in thousands of Canadian dollars | CAD $000",
    "JPY": "Millions of yen",
    "ZAR": "in Rand millions",
    "TRY": "in TRY thousands",
    "$": "($000) | in thousands of dollars",
    "?": "in thousands of kroner | in local currency | EUR converted to USD | ¥ millions | in XAF millions"
    " | thousands of quetzales | in Jamaican dollars",
    None: "Sterling Casualty Company | Euro Re | Rand Mutual | PAID LOSS AND ALAE | (NET 000) | ILS fund | ALL LINES",
})  # fmt: skip
def test_currency(text, meaning):
    assert money.currency_in(text) == meaning


@cases({
    "net": "Net paid | Net of reinsurance, loss and DCC | after reinsurance | Net of ceded | Retained losses"
    " | Net of salvage and reinsurance | Net of reinsurance recoveries | Net of reinsurance, gross of salvage",
    "gross": "Gross paid | Direct and assumed | Paid (direct) | Direct Paid Loss | before reinsurance | D&A"
    " | Gross of reinsurance, net of salvage | Gross of reinsurance recoveries | Gross paid, net of deductibles",
    "ceded": "Ceded paid | Reinsurers' share | Reinsurance recoveries",
    "?": "Gross and net | Paid excluding reinsurance",
    None: "Paid net of salvage and subrogation | Gross of deductible | Direct General Insurance | Net earned premium"
    " | Reinsurance - nonproportional assumed | Internet liability",
})  # fmt: skip
def test_reinsurance(text, meaning):
    assert bases.reinsurance_in(text) == meaning


@cases({
    "incremental": "Claims paid (non-cumulative) | Incremental paid | not cumulative | Noncumulative | Decumulated"
    " | Payments made during the year | Paid in each development year | Incr. paid | Un-accumulated paid",
    "cumulative": "Cumulative paid | Cum. paid | Paid to date | Accumulated payments | ITD paid | kumuliert",
    "both": "Incremental and cumulative",
    "?": "Annual payments | Movement in paid | Paid per development year | Change in incurred | Calendar year paid",
    None: "ANNUAL STATEMENT FOR THE YEAR 2003 | Paid losses by accident year | Increased limits | Incurred"
    " | Paid losses in thousands by year",
})  # fmt: skip
def test_accumulation(text, meaning):
    assert bases.accumulation_in(text) == meaning


@cases({
    "accident": "Accident Year | AY | Loss year | Year of occurrence | Accident Year \\ Development Year",
    "policy": "Policy Year | PY | Pol Yr",
    "underwriting": "Year of Account | UW Year | U/W year | UWY | YOA | Treaty year | Underwriting Yr",
    "report": "Report Year | Notification year | Year reported",
    "?": "Fund year | Exposure Year | Cohort | Calendar Year | Year of manufacture",
    None: "Year | Origin | Origin year | Fiscal Year | Paid | Year / Development year",
})  # fmt: skip
def test_kind_of_year(text, meaning):
    assert bases.year_kind_of_header(text) == meaning


@cases({
    (2024, 9): "evaluated 2024-09-30 | as of 9/30/24 | at 30 September 2024 | Valued: Sept. 30, 2024 | 30.09.2024"
    " | Q3 2024 | 3Q24 | 2024Q3 | third quarter 2024 | Sep-24 | September 2024 | 9M 2024 | paid_20240930 | @ 9/2024"
    " | 30-Sep-24 | as at 30th September 2024 | 30SEP2024 | paid_2024_09_30 | 1/1/2019 - 9/30/2024 | as of 202409"
    " | Accident years through 2023, as of 9/30/2024 | Q3'24 | Printed 1/5/2025, data as of 9/30/2024",
    (2024, 6): "H1 2024 | year ended June 30, 2024 | 2024-06",
    (2024, 12): "at 12/31/2024 | Data 1/1/2019 - 12/31/2024 | Q4 2024 | as at 31 Dec 2024 | December 2024",
    (2024, None): "as of 2024 | at year end 2024",
    (None, 9): "September close | Q3 | as of September 30 | at 9/30",
    (None, 0): "Paid YTD | Interim | nine months | Mid-year review | au 30 septembre 2024 | as of 2024.09",
    None: "Printed at 2/15/2004 | Accident years 2019-2024 | FY 2011-12 | Marine | Part 3D"
    " | Draft 3/31/2025 | 12 months"
    " | ANNUAL STATEMENT FOR THE YEAR 2003 | Figures may change | wkcomp_pos_98-07"
    " | Loss data 2019-2024 | data_2023 | Part 3 H1 | sep=;",
})  # fmt: skip
def test_dates(text, meaning):
    date = dates.date_in(text)
    assert (date and (date.year, date.month)) == meaning


@cases({
    "paid": "Cumulative Paid Loss & DCC | Claim payments | Paid and incurred;Paid | Paid loss ratios | Part 3D"
    " | CUMULATIVE PAID NET LOSSES REPORTED AT YEAR END | Paid, net of salvage | Paid losses reported by the TPA",
    "reported": "Reported Losses | Reported Loss & DCC (paid + case) | Paid + case | Case incurred;Incurred"
    " | Incurred (excl. IBNR) | Incurred (paid plus outstanding) | Case-basis incurred | Reported incurred"
    " | Schedule P Part 2 less Part 4 | Incurred losses, excluding bulk and IBNR | Paid and case reserves"
    " | Reported loss ratio",
    "case": "Case reserves | Case O/S | Outstanding case reserves | Outstanding (excl. IBNR) | Case outstanding",
    "booked": "Incurred (case + IBNR) | Booked Ultimate Loss & DCC (Schedule P Part 2) | Paid + case + IBNR"
    " | Incurred including IBNR | Estimate of cumulative claims | Reported plus IBNR",
    "incurred": "IncurredLoss2003 | Incurred",
    "bulk": "Incurred but not reported | BULK AND IBNR RESERVES ON NET LOSSES",
    "reported_count": "Reported claim counts | Number of claims reported",
    "closed_count": "Closed claim counts",
    "other": "Link ratios | Paid to incurred ratio | Average paid | Earned premium"
    " | Number of claims closed with payment"
    " | Open claim counts | Loss ratios",
    "?": "Ultimate losses | Outstanding | Paid and reported | Unpaid losses;Paid | Loss reserves | Case + IBNR"
    " | Paid and case incurred",
    None: "Reserve review | Losses and premiums | Incurred year",
})  # fmt: skip
def test_measure(text, meaning):
    assert measures.stated_measure(text.split(";"))[0] == meaning


@cases({
    "commercial_auto": "Comm Auto ($000,000)",
    "other_liability": "Other Liability - Occurrence at 12/31/2025",
    "other_liability_claims_made": "Other Liability - Claims-Made",
    None: "Commercial auto physical damage | All lines excluding workers' comp",
})  # fmt: skip
def test_line(text, meaning):
    assert lines.stated_line([text]) == meaning


@pytest.mark.parametrize(
    ("one", "other", "relation"),
    [
        ("Other Liability - Occurrence", "other_liability", "same"),
        ("Oth Liab (Occ)", "other_liability", "same"),
        ("WC", "workers_compensation", "same"),
        ("Commercial Auto/Truck Liability/Medical", "commercial_auto", "same"),
        ("Inland-Marine", "inland_marine", "same"),
        ("General Liability", "other_liability", "unclear"),
        ("Motor", "private_passenger_auto", "unclear"),
        ("Other Liability - Claims-Made", "other_liability", "unclear"),
        ("Inland Marine", "IM", "unclear"),
        ("Total", "homeowners", "unclear"),
        ("Class A+", "Class A-", "unclear"),
        ("Surety", "other_liability", "apart"),
        ("Commercial auto", "private_passenger_auto", "apart"),
    ],
)
def test_two_names_of_lines(one, other, relation):
    same = lines.identity(one) == lines.identity(other)
    assert ("same" if same else "apart" if lines.are_apart(one, other) else "unclear") == relation
