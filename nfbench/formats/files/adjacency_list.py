"""NetworkX's adjacency lists: a vertex, then its neighbours. Unmarked ones are left to `delimited`."""

import re

from nfbench.formats.grid.base import Content
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_STAMP = re.compile(rb"#.*\n# GMT .*\n#.*\n")  # the command line, the time, and the graph's name
_MULTILINE = re.compile(rb"(?m)^\S+ \d+\n\S+ \{.*\}$")


def recognises(text: Text) -> bool:
    return text.ending == ".adjlist" or _STAMP.match(text.head) is not None


def read(text: Text, reading: Reading) -> Content:
    if _MULTILINE.search(text.head):
        raise reading.error("NetworkX's multiline adjacency lists are not supported; use write_edgelist")
    if _STAMP.match(text.head):
        reading.presume(skip_lines=3, header=False)
    reading.presume(input_format="sets", row_labels=True, counts=False)
    return TextGrid(text, reading)
