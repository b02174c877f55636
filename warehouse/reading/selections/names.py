"""The names of methods and of net and gross, as people write them."""

import re
from dataclasses import replace

from schemas.inputs.selections import DEFAULT, METHODS
from warehouse.reading.formats.grid import Block
from warehouse.reading.notes import Source
from warehouse.reading.reader import Part, plain_table
from warehouse.reading.tables.headers import Vocabulary

_METHODS = {
    "development": r"(loss )?dev(elopment)?|chain ?ladder|cl|ldf",
    "bornhuetter_ferguson": r"bornhuetter( ferguson)?|b ?f",
    "benktander": r"benktander",
    "cape_cod": r"cape ?cod|cc",
}


def method_named(text: str) -> str:
    """The method that `text` names, or else `text`. "Incurred" names none, as it may hold bulk reserves."""
    words = " ".join(re.sub(r"[\W_]+", " ", text.casefold()).split()).removesuffix(" method")
    if re.fullmatch(r"expected (loss(es)?|claims|loss ratio)|elr", words):
        return METHODS[0]
    for name, says in _METHODS.items():
        if found := re.fullmatch(rf"(?P<a>paid|reported) ({says})|({says}) (?P<b>paid|reported)", words):
            return f"{found['a'] or found['b']}_{name}"
    return DEFAULT if words == DEFAULT else text


def tidy_table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    """A plain table, with its names in the stored form. A row is net unless it says gross."""
    parts = []
    for part in plain_table(block, vocabulary, source):
        frame = part.frame.assign(reinsurance=part.frame.get("reinsurance", "net")).fillna({"reinsurance": "net"})
        for name in {"reinsurance", "losses", "average"} & set(frame):
            frame[name] = frame[name].str.casefold()
        if "method" in frame:
            frame["method"] = frame["method"].map(method_named, na_action="ignore").astype("str")
        parts.append(replace(part, frame=frame))
    return parts
