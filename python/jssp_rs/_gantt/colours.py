"""The colours of bars, chosen so that neighbours differ."""

import numpy as np

from .._util.arrays import Ints
from .colour_distance import distance, lab

# All carry black text, and none is near the grey of downtime or the red of lateness. After the
# first six, each was placed as far from the others as it could be. By CIEDE2000, any two of the
# first 12 differ by at least 18, and any two at all by at least 11.
PALETTE = (
    *("#77bbee", "#ffaa55", "#77cc77", "#cc99ee", "#f5e663", "#ee8888", "#96872d", "#6df2f0"),
    *("#009696", "#ffd2c3", "#e15aa5", "#7887b4", "#b48769", "#789678", "#c3b487", "#c3f0d2"),
    *("#ffc3e1", "#d2d2ff", "#00c3a5", "#a587a5", "#b4b43c", "#3cc3d2", "#0096c3", "#ff875a"),
    *("#c3871e", "#b4f0ff", "#d2f096", "#ffe1b4", "#e1b44b", "#ff87b4", "#b47878", "#78963c"),
)
_ALL_FAR_APART = 12
# Next numbers count as so many bars that stand side by side.
_NEXT_NUMBER = 4
# Two colours this far apart are not mistaken for each other.
_FAR = 22


def colours_for(count: int, firsts: Ints, seconds: Ints) -> list[str]:
    """A colour for each job or machine, given the pairs whose bars follow each other in a row.

    Each in turn takes the colour that is least like those of its neighbours, in a row and by
    number. No colour comes twice while there are enough.
    """
    if count <= _ALL_FAR_APART:
        return list(PALETTE[:count])
    numbers = np.arange(count - 1).repeat(_NEXT_NUMBER)
    firsts, seconds = np.concatenate([firsts, numbers]), np.concatenate([seconds, numbers + 1])
    differ = firsts != seconds
    later, earlier = np.maximum(firsts, seconds)[differ], np.minimum(firsts, seconds)[differ]
    order = later.argsort()
    earlier, bounds = earlier[order], np.searchsorted(later[order], np.arange(count + 1)).tolist()

    places = lab([[part / 255 for part in bytes.fromhex(colour[1:])] for colour in PALETTE])
    apart = distance(places[:, :, None], places[:, None])
    likeness = np.maximum(1 - apart / _FAR, 0) ** 3
    # A colour that has been used loses a tie, which spreads them evenly.
    wear = np.inf if count <= len(PALETTE) else 0.005 * len(PALETTE) / count
    chosen, worn = np.zeros(count, dtype=np.int64), np.zeros(len(PALETTE))
    for one in range(count):
        neighbours = chosen[earlier[bounds[one] : bounds[one + 1]]]
        chosen[one] = best = (likeness[neighbours].sum(axis=0) + worn).argmin()
        worn[best] += wear
    return [PALETTE[colour] for colour in chosen.tolist()]
