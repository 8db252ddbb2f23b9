"""A list or set on each line, as Python and R's arules print them: ['a', 'b'] or {a,b}."""

import re

from nfbench.formats.grid.base import Content
from nfbench.formats.grid.lists import printed_items
from nfbench.formats.objects.collections import from_collection
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_INSIDE = r"""(?:'[^']*'(?=\s*[,\]}])|"[^"]*"|[^\[\]{}:])*+"""
_LINE = re.compile(rf"\[{_INSIDE}\]|\{{{_INSIDE}\}}|set\(\)")


def recognises(text: Text) -> bool:
    lines = text.head.decode(errors="replace").strip().split("\n", 20)[:20]
    return any("," in line for line in lines) and all(
        _LINE.fullmatch(line.strip()) for line in lines if line.strip()
    )


def read(text: Text, reading: Reading) -> Content:
    rows = []
    are_sets = text.head.lstrip()[:1] != b"["
    for offset, line in text.lines():
        if line := line.strip():
            if not _LINE.fullmatch(line):
                raise text.error("expected a list in brackets, as on the other lines", offset)
            rows.append(printed_items(line))
    reading.facts["format"] = "lines in brackets"
    if are_sets:
        reading.presume(input_format="sets", row_labels=False, header=False)
    return from_collection(rows, reading, is_text=True)
