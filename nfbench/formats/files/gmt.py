"""GMT gene sets: a name, a description, then the members. Unmarked ones are left to `delimited`."""

from nfbench.formats.grid.base import Content
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text


def recognises(text: Text) -> bool:
    return text.ending == ".gmt"


def read(text: Text, reading: Reading) -> Content:
    reading.facts["format"] = "GMT"
    reading.know(input_format="sets", row_labels=True, skip_columns=[2], counts=False)
    if b"\t" in text.head:
        reading.presume(separator="\t")
    return TextGrid(text, reading)
