"""JSON and JSON Lines. Numbers keep their spelling, as in any other text file."""

import json
import re
from typing import Any

from nfbench.formats.grid.base import Content
from nfbench.formats.objects.collections import from_collection
from nfbench.formats.objects.networkx_graphs import from_node_links, is_node_links
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_START = re.compile(rb'(?:\s|(?://|#).*)*+(\{\s*("|\}\s*\Z)|\[\s*([\[{"]|\]\s*\Z|-?\d+\s*(,|\]\s*\n\s*\[)))')
_SPACE = re.compile(r"(?:\s+|(?://|#).*)*+")  # Comments pass, between documents.


def recognises(text: Text) -> bool:
    return _START.match(text.head) is not None


def _documents(text: Text, reading: Reading) -> list[Any]:
    decoder = json.JSONDecoder(parse_int=str, parse_float=str)
    content = text.data.decode()
    documents = []
    position = 0
    try:
        while (position := _SPACE.match(content, position).end()) < len(content):  # type: ignore[union-attr]
            document, position = decoder.raw_decode(content, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        hint = "is it cut off?" if not content[error.pos :].strip() else error.msg.lower().removesuffix(" at")
        raise reading.error(f"this is not valid JSON; {hint}", error.lineno) from None
    return documents


def read(text: Text, reading: Reading) -> Content:
    if reading.options.input_format == "json":
        reading.know(input_format=None)
    try:
        documents = _documents(text, reading)
        reading.facts["format"] = "JSON" if len(documents) == 1 else "JSON Lines"
        data = documents[0] if len(documents) == 1 else documents
        if isinstance(data, dict) and {"matrix_type", "rows", "columns"} <= data.keys():
            raise reading.error("this is BIOM, which is not supported; use `biom convert --to-tsv`")
        return from_node_links(data, reading) if is_node_links(data) else from_collection(data, reading, True)
    except RecursionError:
        raise reading.error("the JSON is nested too deeply to be a graph") from None
