"""A calibrated chance, stated alike wherever it appears."""

from reports.model import PERCENT, Cell
from reports.words import chance
from tailmark.opinion.alternatives import is_partial, speaks_for_company


def chance_sentence(subject: str, probability: float, covered: float | None) -> str:
    """``covered`` is the share of the reserve that the chance counts."""
    if not speaks_for_company(covered):
        return f"{subject} is not given, as only {covered:.0%} of the reserve has a calibrated range."
    part = f", counting {covered:.0%} of the reserve" if is_partial(covered) else ""
    return f"{subject} is {chance(probability)}{part}."


def chance_cell(probability: float | None, covered: float | None) -> Cell | None:
    if probability is None:
        return None
    note = chance_sentence("The chance", probability, covered) if is_partial(covered) else ""
    return Cell(probability if speaks_for_company(covered) else None, PERCENT, note)
