"""CSV and its kin: any text that no other format claims."""

from nfbench.formats.grid.base import Content
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text


def read(text: Text, reading: Reading) -> Content:
    return TextGrid(text, reading)
