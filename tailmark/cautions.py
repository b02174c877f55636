"""What goes out with a figure: warnings, which say not to rely on it, why and what to do; and notes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Level = Literal["warning", "note"]


@dataclass(frozen=True)
class Caution:
    """One test on many figures at once."""

    code: str
    """A lasting name, by which the back-test scores it."""
    level: Level
    applies: NDArray[np.bool_]
    text: str | Sequence[str]
    """For all the figures, or for each."""

    def texts(self) -> list[tuple[int, str]]:
        """The place of each figure that it applies to, with its text."""
        places = np.flatnonzero(self.applies).tolist()
        return [(place, self.text if isinstance(self.text, str) else self.text[place]) for place in places]
