"""CSV and its kin: any text that no other format claims."""

from nfbench.formats.grid.read import read_grid
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text


def read(text: Text, reading: Reading) -> LabelledMatrix:
    return read_grid(TextGrid(text, reading))
