"""Asking about the labels that were guessed."""

from schemas.inputs.schedule_p import ScheduleP
from warehouse.reading.notes import Source
from warehouse.reading.parts import Part
from warehouse.reading.triangle_columns import LOSSES, OF_CELLS


def ask_about_labels(part: Part) -> None:
    """Ask about each label of a table of triangles that neither the file nor the user gave.

    Amounts under Tailmark's own headers mean what the template says, so nothing about them is a guess.
    """
    source, basis, facts = part.source, part.basis, part.source.facts
    is_wide = "measure" in facts
    amounts = {name: header for name, header in part.headers.items() if name in OF_CELLS}
    if part.model is not ScheduleP or not (is_wide or any(header not in OF_CELLS for header in amounts.values())):
        return
    has_losses = any(name in part.frame for name in LOSSES)
    sums = [said for name, said in facts.items() if name.startswith("incremental")]
    units = facts.get("units")
    guesses = {
        "measure": is_wide and facts["measure"].assumed and "the amounts are taken to be paid losses",
        "cumulative": sums and all(said.assumed for said in sums) and "the amounts are taken to be cumulative",
        "units": units and units.assumed and not source.units_set and f"the amounts are taken to be in {units.value}",
        "reinsurance": has_losses and basis.reinsurance.assumed and "the amounts are taken to be net of reinsurance",
        "year_kind": basis.year_kind.assumed and "the years are taken to be accident years",
    }
    for label, guess in guesses.items():
        if guess:
            ask_about_label(label, guess, source)
    if (
        basis.valuation_assumed
        and basis.year_end_month.assumed
        and "development_age" in part.frame
        and not source.confirmed
    ):
        ask_about_label(
            "valuation_date" if is_wide else "year_end_month", "the years are taken to end in December", source
        )
    if basis.incurred_assumed:
        source.question(
            "guessed_measure",
            '"Incurred" is taken to include bulk and IBNR reserves; in the map, set '
            f"{'measure' if is_wide else 'read_as'} to incurred if it does, or to reported if it is paid plus case",
            column=None if is_wide else part.headers["incurred"],
        )


def ask_about_label(label: str, guess: str, source: Source) -> None:
    source.question(f"guessed_{label}", f"{guess}; confirm or correct {label} in the map")
