"""Cautions in words: one that lists years or ages, and a triangle's run together."""

from collections.abc import Iterable

import numpy as np

from tailmark.arrays import Flags, Ints
from tailmark.cautions import Caution, Level, as_text, by_place


def listing(code: str, level: Level, flags: Flags, labels: Ints, text: str) -> Caution:
    """A caution whose `text` has the flagged ages or years in place of {}, which follows a singular noun."""
    applies, labels = np.any(flags, axis=-1), np.broadcast_to(labels, flags.shape)
    texts = [""] * len(flags)
    for place in np.flatnonzero(applies).tolist():
        own = labels[place, flags[place]].tolist()
        texts[place] = text.replace(" {}", f"{'s' * (len(own) > 1)} {', '.join(map(str, own))}")
    return Caution(code, level, np.asarray(applies), texts)


def joined(cautions: Iterable[Caution], level: Level, triangles: int) -> list[str | None]:
    """Each triangle's texts of that level, run together."""
    return [as_text(own, level) for own in by_place(cautions, triangles)]
