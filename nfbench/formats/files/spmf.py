"""SPMF's baskets, under lines that start with @. Those without such lines are left to `delimited`."""

import re

from nfbench.formats.grid.base import Content
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_HEADING = re.compile(rb"(?:@(?:CONVERTED_FROM|ITEM=|ATTRIBUTE=|RELATION_NAME=).*\n)*+")
_UNSUPPORTED = {
    rb"[\d ]+:[\d.]+:[\d. ]+": "with utilities; keep what is before each line's first colon",
    rb"(?:\d+ +(?:-1 +)?)+(?<=-1 )-2": "for sequences; remove each -1 and -2",
}


def _heading(text: Text) -> bytes:
    return _HEADING.match(text.data)[0]  # type: ignore[index]


def _unsupported_kind(text: Text) -> str | None:
    """Lines of one length could be an edge list with times, or a table."""
    start = len(_heading(text))
    lines = [line.strip() for line in text.data[start : start + len(text.head)].split(b"\n", 50)[:-1]]
    is_ragged = len({len(line.split()) for line in lines if line}) > 2
    for pattern, advice in _UNSUPPORTED.items():
        if is_ragged and all(re.fullmatch(pattern, line) for line in lines if line):
            return advice
    return None


def recognises(text: Text) -> bool:
    return bool(_heading(text) or _unsupported_kind(text))


def read(text: Text, reading: Reading) -> Content:
    if advice := _unsupported_kind(text):
        raise reading.error(f"this is SPMF's format {advice} to get baskets")
    reading.facts["format"] = "SPMF"
    reading.presume(input_format="sets", skip_lines=_heading(text).count(b"\n"), separator=" ")
    reading.presume(row_labels=False, header=False, counts=False)
    return TextGrid(text, reading)
