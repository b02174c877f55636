"""Files of any kind as people save them, and the problems that they are told of."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reading.helpers import findings, parquet, problems, rule, table, workbook
from warehouse.reading import KINDS, template
from warehouse.reading.formats import limits

HEADER = "state,policy_year,standard_premium,projected_loss_ratio,incurred_losses\n"
CLEAN = HEADER + "NA,1984,1200.5,0.623,900\n007,1985,2000,0.6,0\n"
ROWS = [["NA", 1984, 1200.5, 0.623, 900], ["007", 1985, 2000, 0.6, 0]]
COLUMNS = HEADER.strip().split(",")
FRAME = pd.DataFrame(ROWS, columns=COLUMNS)
FORMS = {
    "bom.csv": CLEAN.encode("utf-8-sig"),
    "unicode.txt": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "mac.TSV": CLEAN.replace(",", "\t").replace("\n", "\r"),
    "windows.csv": ("Prämien – 1984\n" + CLEAN).encode("cp1252"),
    "european.csv": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "stated_separator.csv": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles.csv": "Loss ratios, by state\nState,all\n\n" + CLEAN + ",,,,\nSource: our own filings\n",
    "totals.csv": CLEAN + "\nTotal,,3200.5,,900\n",
    "unlabelled_total.csv": HEADER + "NA,1984,1200.5,0.623,900\n007,1985,2000,0.6,0\n,,3200.5,,900\n",
    "headers.csv": CLEAN.replace(
        HEADER, " STATE ,Policy Year,Standard-Premium ($),ProjectedLossRatio,Incurred losses\n"
    ),
    "units_row.csv": CLEAN.replace(HEADER, HEADER + ",year,USD,ratio,USD\n"),
    "ruled.csv": CLEAN.replace(HEADER, HEADER + ",,-,-,-\n"),
    "blank_dataset.csv": FRAME.assign(dataset=None),
    "index.csv": FRAME.to_csv(),
    "appended.csv": CLEAN.replace("\n007", "\n" + HEADER + "007"),
    "accounting.csv": HEADER + 'NA,1984,"$1,200.50",62.3%,$900\n="007",1985.0," $2,000 ",0.6, - \n',
    "percent.csv": HEADER.replace("ratio", "ratio (%)") + "NA,1984,1200.5,62.3,900\n007,1985,2000,60,0\n",
    "thousands.csv": "In thousands\n" + HEADER + "NA,1984,1.2005,0.623,0.9\n007,1985,2,0.6,0\n",
    "typed.parquet": parquet(FRAME.astype({"state": "category", "projected_loss_ratio": "float32"})),
    "sheets.xlsx": workbook({"Cover": [["State"], ["of the book"]], "84": FRAME[:1], "85": FRAME[1:], "Empty": []}),
    "workbook_named.csv": workbook({"Data": FRAME}),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_saved_form_gives_the_clean_table(read, name):
    rows = table(read({f"loss_ratios/{name}": FORMS[name]}), "loss_ratios")
    assert rows[COLUMNS].round(12).to_numpy().tolist() == ROWS
    assert set(rows["dataset"]) == {name.split(".")[0]}


@settings(max_examples=10)
@given(
    cents=st.lists(st.integers(1, 10**9), min_size=1, max_size=5),
    style=st.sampled_from([(",", {}), (";", {44: ".", 46: ","}), ("\t", {}), ("\t", {44: " ", 46: ","})]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    titles=st.integers(0, 3),
)
def test_claims_read_back_whatever_the_locale(read, cents, style, encoding, titles):
    delimiter, marks = style
    lines = [f'é{delimiter}"' + f"{amount / 100:,.2f}".translate(marks) + '"' for amount in cents]
    text = "\r\n".join(["Claims, closed"] * titles + [f"Segment{delimiter}Net amount", *lines])
    claims = table(read({"claim_sizes/c.csv": text.encode(encoding)}), "claim_sizes")
    assert claims["net_amount"].tolist() == [amount / 100 for amount in cents]
    assert claims["source_row"].tolist() == [titles + 2 + i for i in range(len(cents))]
    assert set(claims["segment"]) == {"é"}


def test_all_problems_are_listed_at_once_with_their_places(read):
    book = workbook({"Data": [["title"], COLUMNS, ["A", 1984, "#REF!", 0.6, 1], ["A", 1985, 5, 0.6, -1]]})
    text = "title\n\n" + HEADER + '"two\nlines",1984,1,0.6,1\nA,84,1,0.6,1\n,1986,1,0.6,x\nA,1987,1,0.6,\n'
    inputs = read({"loss_ratios/a.csv": text, "loss_ratios/b.xlsx": book})
    assert {(found.file[-5:], found.sheet, found.row, found.column) for found in inputs.problems} == {
        ("a.csv", None, 6, "policy_year"),
        ("a.csv", None, 7, "state"),
        ("a.csv", None, 7, "incurred_losses"),
        ("a.csv", None, 8, None),
        (".xlsx", "Data", 3, "standard_premium"),
        (".xlsx", "Data", 4, "incurred_losses"),
    }
    assert "'#REF!' is a spreadsheet error" in problems(inputs)
    assert "incurred_losses is -1, and must be at least 0" in problems(inputs)
    assert "row 8: a row needs" in problems(inputs)


def test_many_problems_are_counted_and_a_late_one_is_found(read):
    inputs = read({"claim_sizes/a.csv": "net_amount\n" + "x\n" * 1000})
    assert problems(inputs).endswith("'x' is not a number; likewise in rows 3, 4, 5, 6, 7 and 994 more")
    assert len(inputs.problems) == 1
    inputs = read({"claim_sizes/a.csv": "net_amount,deductible\n" + "5,1\n" * 25_000 + "\n5,-1\n"})
    assert [(found.row, found.column) for found in inputs.problems] == [(25_003, "deductible")]


@pytest.mark.parametrize(
    ("kind", "content", "message", "setting", "column", "value"),
    [
        ("claim_sizes", "net_amount;year\n1.234;2001\n", 'decimal = ","', 'decimal = ","', "net_amount", 1234),
        ("claim_sizes", "net_amount\n1,234\n", 'decimal = "."', 'decimal = ","', "net_amount", 1.234),
        ("loss_ratios", CLEAN.replace("0.623", "62.3").replace("0.6,", "60,"), "ratios =", 'ratios = "percent"',
         "projected_loss_ratio", 0.623),
        ("claim_sizes", "segment,net_amount\nМосква,5\n".encode("cp1251"), "encoding =", 'encoding = "cp1251"',
         "segment", "Москва"),
        ("claim_sizes", "net_amount,Deductable\n5,100\n", "looks like deductible",
         'columns = { deductible = "Deductable" }', "deductible", 100),
        ("claim_sizes", "net_amount,Occ Limit Amt\n5,100\n", "looks like limit",
         'ignore_columns = ["Occ Limit Amt"]', "net_amount", 5),
        ("claim_sizes", "Montant\n5\n", "no header names", 'columns = { net_amount = "montant" }', "net_amount", 5),
        ("financials", "year,surplus\n2003,5\n", "fill in company_code",
         "constants = { company_code = 86 }", "company_code", "86"),
        ("rate_changes", "state,effective_date,indicated_change,approved_change\nA,7/1/1990,5%,4%\n", "day_first",
         "day_first = false", "effective_date", "1990-07-01"),
    ],
)  # fmt: skip
def test_an_ambiguous_file_names_the_setting_that_settles_it(read, kind, content, message, setting, column, value):
    files = {f"{kind}/a.csv": content}
    assert message in problems(read(files))
    assert table(read(files, rule(setting)), kind)[column][0] == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("net_amount,deductible\n5,1\n1,234,1\n", "row 3: the line has 3 fields and the header 2"),
        ("net_amount,limit\n5,\n1,234,\n", "row 3: the line has 3 fields and the header 2"),
        ('segment,net_amount\n"a,5\nb,6\n', "row 2: a quotation mark"),
        (
            "net_amount;year\n1,5;2001\n2,5;2001\n3.5;2001\n",
            "row 4, column net_amount: '3.5' is not a number with",
        ),
        ("net_amount,net_amount\n1,2\n", "could each be net_amount"),
        ("net_amount\n5%\n", "is a percentage"),
        ("net_amount,Deductible (%)\n5,2\n", "the header says percent"),
        (
            "net_amount,year\n" + '"14,772",2001\n' * 5 + '"14,77",2001\n',
            "row 7, column net_amount: '14,77' is not",
        ),
        ("net_amount;year\n" + "14.772;2001\n" * 5 + "14.77;2001\n", "do not settle which"),
        (b"", "the file is empty"),
        (b"\x89PNG\0\0\0\r\n", "not a text file"),
        (b"PK\x03\x04 cut short", "workbook cannot be opened"),
        (b"PAR1 cut short", "Parquet file cannot be opened"),
        (b"\xd0\xcf\x11\xe0", "cannot be opened"),
        (
            workbook({"S": [["net_amount", "deductible"], [5, "=A2*2"]]}),
            "cell B2, column deductible: '#FORMULA",
        ),
        (
            parquet(pd.DataFrame({"net_amount": [1, np.inf]})),
            "row 2, column net_amount: 'inf' is not a number",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_damaged_file_is_refused_with_its_cause(read, content, message):
    assert message in problems(read({"claim_sizes/a.csv": content}))


def test_one_percentage_among_fractions_is_caught(read):
    text = "state,policy_year,projected_over_actual\nA,1984,0.9\nA,1985,1.1\nA,1986,95\n"
    assert "row 4, column projected_over_actual: '95' may be a percentage" in problems(
        read({"loss_ratios/a.csv": text})
    )


def test_a_workbook_keeps_its_formats_meaning_and_hidden_sheets_are_not_read(read):
    def edit(book):
        book["Data"]["A2"].number_format = "00000"
        book["Data"]["C2"].number_format = "0.0%"
        book["Old"].sheet_state = "hidden"

    header = ["state", "policy_year", "projected_over_actual", "standard_premium"]
    sheets = {
        "Data": [header, [86, 1984, 4.5, 1.234]],
        "Old": [header, [86, 1984, 1]],
        "Test": [header, [1, 2, 3]],
    }
    inputs = read({"loss_ratios/a.xlsx": workbook(sheets, edit)}, rule('sheet = "test"', "skip = true"))
    assert table(inputs, "loss_ratios")[header].to_numpy().tolist() == [["00086", 1984, 4.5, 1.234]]
    assert "sheet Old: not read, as the sheet is hidden" in findings(inputs)


def test_equal_claims_are_kept_and_a_file_saved_twice_is_not(read):
    claims = pd.DataFrame({"net_amount": [500, 500, 12.5], "limit": [None, 1000, None]})
    files = {
        "a.csv": claims,
        "a (1).csv": claims,
        "a.xlsx": workbook({"S": claims}),
        "Copy of a.parquet": parquet(claims),
    }
    inputs = read({f"claim_sizes/{name}": content for name, content in files.items()})
    assert table(inputs, "claim_sizes")[["dataset", "net_amount"]].to_numpy().tolist() == [
        ["a", 500],
        ["a", 500],
        ["a", 12.5],
    ]
    assert findings(inputs).count("holds the same data as inputs/claim_sizes/a.csv") == 3
    apart = read({"claim_sizes/a.csv": claims, "claim_sizes/b.csv": claims})
    assert table(apart, "claim_sizes")["dataset"].tolist() == list("aaabbb")
    assert "b.csv: kept as a dataset of its own" in findings(apart)


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        ("id,net_amount\n1,10\n2,20\nTotal,30\n", [10, 20]),
        ("segment,net_amount\nA,10\nA,20\nA Total,30\nB,1\nB,2\nB Total,3\nGrand Total,33\n", [10, 20, 1, 2]),
        ("segment,net_amount\nPartial,10\nTotal,900\nPartial,20\nTotal,800\n", [10, 900, 20, 800]),
        ("net_amount\n1\n2\n3\n4\n5\n6\n21\n", [1, 2, 3, 4, 5, 6]),
        ("net_amount\n100\n100\n200\n", [100, 100, 200]),
        ("net_amount,deductible\n" + "7,100\n" * 5 + "9,500\n", [7, 7, 7, 7, 7, 9]),
        ("segment,net_amount\nA,1\nA,2\nTotal loss,3\nTotal loss,8\nTotal loss,9\nA,1\n", [1, 2, 3, 8, 9, 1]),
    ],
)
def test_totals_are_told_from_claims(read, text, amounts):
    assert table(read({"claim_sizes/a.csv": text}), "claim_sizes")["net_amount"].tolist() == amounts


def test_rows_with_one_key_are_counted_once_or_conflict(read):
    repeated = read({"loss_ratios/a.csv": CLEAN + "007,1985,2000,0.6,0\n"})
    assert len(table(repeated, "loss_ratios")) == 2
    assert "row 4: 1 row counted once" in findings(repeated)
    conflict = problems(read({"loss_ratios/a.csv": CLEAN + "007,1985,2001,0.6,0\n"}))
    assert "row 4, column standard_premium: 2,001 conflicts with 2,000 in inputs/loss_ratios/a.csv, row 3" in conflict


def test_unlimited_and_constants_in_the_files_units(read):
    files = {"claim_sizes/a.csv": "Loss amt,Limit\n5,unlimited\n6,N/A\n7,10\n"}
    entries = rule('units = "thousands"') + rule(
        'columns = { gross_amount = "Loss amt" }',
        "constants = { deductible = 0.5 }",
        match="claim_sizes/A.CSV",
    )
    claims = table(read(files, entries), "claim_sizes")
    assert claims[["gross_amount", "deductible", "limit"]].fillna(-1).to_numpy().tolist() == [
        [5000, 500, -1],
        [6000, 500, -1],
        [7000, 500, 10_000],
    ]


def test_a_pattern_without_a_slash_matches_the_name_and_not_its_folder(read):
    files = {"claim_sizes/a.csv": "net_amount\n5\n", "claim_sizes/b_k.csv": "net_amount\n6\n"}
    claims = table(read(files, rule('units = "thousands"', match="*_*.csv")), "claim_sizes")
    assert claims["net_amount"].tolist() == [5, 6000]


@pytest.mark.parametrize(("text", "encoding"), [("Łódź", "cp1250"), ("ギザ", "cp932")])
def test_an_assumed_code_page_is_told(read, text, encoding):
    files = {"claim_sizes/a.csv": f"segment,net_amount\n{text},5\n".encode(encoding)}
    assert "is read as Windows-1252" in findings(read(files))
    assert table(read(files, rule(f'encoding = "{encoding}"')), "claim_sizes")["segment"][0] == text


def test_rows_dated_after_the_year_are_left_out(read):
    inputs = read({"claim_sizes/a.csv": "year,net_amount\n2003-07-04,1\n2004,2\n,3\n"})
    assert table(inputs, "claim_sizes")["net_amount"].tolist() == [1, 3]
    assert "1 row dated after 2003 left out" in findings(inputs)


def test_templates_lock_files_and_hidden_files_are_no_data(read):
    files = {f"{kind}/template.csv": template(kind) for kind in KINDS}
    clutter = dict.fromkeys(["claim_sizes/~$a.xlsx", "claim_sizes/.DS_Store", ".old/a.csv", "README.txt"], b"\0")
    inputs = read(files | clutter)
    assert inputs.problems == inputs.findings == []
    assert inputs.summary == [f"skipped, as there is no data: {', '.join(KINDS)}"]


def test_what_is_not_read_is_told(read):
    names = [
        "claim_size/a.csv",
        "archive/a.csv",
        "claim_sizes/a.zip",
        "claim_sizes/a.pdf",
        "claim_sizes/auto.csv",
    ]
    entries = rule(match="nothing.tsv") + rule(match="autos.csv") + rule("constants = { limt = 1 }", match="a.zip")
    inputs = read(dict.fromkeys(names, "net_amount\n5\n"), entries)
    for told in (
        "move it to inputs/claim_sizes/",
        ".zip files cannot be read",
        "meant for auto.csv",
        "names 'limt'",
    ):
        assert told in problems(inputs)
    for told in ("archive/a.csv: not read", "a.pdf: not read", "(match = 'nothing.tsv') matches no file"):
        assert told in findings(inputs)


def test_limits_refuse_before_reading(read, make_project, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (3 << 20))
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 2 << 20)
    monkeypatch.setattr(limits, "FILE_BYTES", 1 << 20)
    monkeypatch.setattr(limits, "TABLE_ROWS", 300)
    many = pd.DataFrame({"net_amount": range(400)})
    files = {
        "a.xlsx": packed.getvalue(),
        "b.csv": b"1\n" * (1 << 20),
        "c.csv": many,
        "d.parquet": parquet(many),
    }
    told = problems(read({f"claim_sizes/{name}": content for name, content in files.items()}))
    assert "a.xlsx: the workbook unpacks to 3 MB, over the limit of 2 MB" in told
    assert "b.csv: the file has 2 MB, over the limit of 1 MB" in told
    assert told.count("over the limit of 300 rows") == 2
