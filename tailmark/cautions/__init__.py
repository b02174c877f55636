"""What goes out with a figure: warnings, which say not to rely on it, why and what to do; and notes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Level = Literal["warning", "note"]


@dataclass(frozen=True)
class Caution:
    """A warning or a note, on one figure or on many at once.

    >>> erratic = warning("erratic", "The triangle is erratic.", where=[False, True])
    >>> [as_text(found, "warning") for found in by_place([erratic], 2)]
    [None, 'The triangle is erratic.']
    """

    code: str
    """A lasting name for its kind, by which programs and the back-test know it."""
    level: Level
    applies: NDArray[np.bool_] | bool
    """Whether it applies: to all the figures, or to each."""
    text: str | Sequence[str]
    """For all the figures, or for each."""
    subject: str = ""
    """The part of the figure that it is about, such as one line of a company's total. Empty for the whole."""

    def texts(self) -> list[tuple[int, str]]:
        """The place of each figure that it applies to, with its text."""
        places = np.flatnonzero(self.applies).tolist()
        return [(place, self.text if isinstance(self.text, str) else self.text[place]) for place in places]

    def about(self, subject: str) -> "Caution":
        """The same caution, passed on to a total that has ``subject`` for a part."""
        return replace(self, subject=subject)


Cautions = tuple[Caution, ...]
"""Those that apply to one figure, each with a single text."""


def warning(code: str, text: str | Sequence[str], where: ArrayLike = True) -> Caution:
    """A reason not to rely on the figures ``where`` it holds."""
    return Caution(code, "warning", _flags(where), text)


def note(code: str, text: str | Sequence[str], where: ArrayLike = True) -> Caution:
    """Something else to know of the figures ``where`` it holds."""
    return Caution(code, "note", _flags(where), text)


def applying(cautions: Iterable[Caution]) -> Cautions:
    """Those of one figure's cautions that apply."""
    return tuple(caution for caution in cautions if caution.applies)


def of_level(cautions: Iterable[Caution], level: Level) -> Cautions:
    """The warnings among one figure's cautions, or the notes."""
    return tuple(caution for caution in cautions if caution.level == level)


def by_place(cautions: Iterable[Caution], figures: int) -> list[Cautions]:
    """For each of so many figures, the cautions that apply to it, in the order given."""
    found: list[Cautions] = [()] * figures
    for caution in cautions:
        for place, text in replace(caution, applies=np.broadcast_to(caution.applies, figures)).texts():
            found[place] += (Caution(caution.code, caution.level, True, text, caution.subject),)
    return found


def as_text(cautions: Iterable[Caution], level: Level) -> str | None:
    """One figure's warnings, or its notes, run together. Those about a part follow that part's name."""
    runs = groupby((caution for caution in cautions if caution.level == level), lambda caution: caution.subject)
    parts = []
    for subject, own in runs:
        text = " ".join(str(caution.text) for caution in own)
        parts.append(f"{subject}: {text}" if subject else text)
    return " ".join(parts) or None


def as_texts(cautions: Iterable[Caution], level: Level) -> tuple[str, ...]:
    """The text of each of one figure's warnings, or of each of its notes."""
    return tuple(str(caution.text) for caution in cautions if caution.level == level)


def as_codes(cautions: Iterable[Caution], level: Level) -> str | None:
    """The codes of one figure's warnings, or of its notes: each once, with spaces between."""
    return " ".join(dict.fromkeys(caution.code for caution in cautions if caution.level == level)) or None


def _flags(where: ArrayLike) -> NDArray[np.bool_] | bool:
    return bool(where) if np.ndim(where) == 0 else np.asarray(where, dtype=bool)
