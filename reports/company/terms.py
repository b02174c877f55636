"""What the report's words mean. Each has one meaning throughout."""

from reports.company.review import Review
from reports.model import Column, Section, table

_TERMS = {
    "Carried reserve": "What the company holds for unpaid claims.",
    "Carried forward": "Said of a selection that the actuary made in an earlier year, and that still applies.",
    "Booked": "From the company's incurred losses with IBNR. Less paid losses, they give its booked unpaid losses.",
    "Estimate": "Selected ultimate losses less paid losses. The development, Bornhuetter-Ferguson, Benktander and Cape "
    "Cod methods give the ultimates to select from. Where the actuary selects none, a default stands. "
    "The company's estimate adds any adjusting expense and prior years, as selected or else as carried.",
    "IBNR": "Selected ultimate losses less paid losses and case reserves.",
    "Range of reasonable estimates": "How far another sound estimate could lie from this one. The conclusion is that a "
    "carried reserve within it is reasonable, one below it deficient, and one above it redundant.",
    "Standard of materiality": "The one amount by which the opinion judges an adverse deviation to be material.",
    "Bright line": "The loss that takes capital to its next lower regulatory level.",
    "Trend test": "Capital between two and three times the Authorized Control Level is at the Company Action Level if "
    "the combined ratio is over 120%.",
    "Indicated reserve": "The chain ladder's reserve, by Mack's method or the bootstrap. It serves to measure "
    "volatility, and is not the estimate.",
    "CV": "A standard error as a share of its reserve.",
    "Reserve measured": "The part of the carried reserve whose volatility a triangle measures. It leaves out adjusting "
    "expense, and prior years where they are given apart.",
    "Range of outcomes": "Where the final cost may fall. Mack's is centered on the reserve measured, and the "
    "bootstrap's is a check on Mack's.",
    "Outcome standard": "The distance from the reserve measured to an end of the range of outcomes, the upper one "
    "unless it says otherwise. An estimation standard counts only the error of estimating, and not chance.",
    "Exceedance standard": "The margin over the reserve measured beyond which the expected excess cost is small.",
    "Calibrated": "Learned from how insurers' reserves really ran off, without assuming that the carried reserve is "
    "right. The chances on the first page are calibrated.",
}


def terms(review: Review) -> Section:
    rows = [{"term": term, "meaning": meaning} for term, meaning in _TERMS.items() if review.lines]
    columns = [Column("Term", "term"), Column("Meaning", "meaning")]
    return Section("Appendix: terms", table("What each term means", rows, columns), new_page=True)
