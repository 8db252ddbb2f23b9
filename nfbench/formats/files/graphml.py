"""GraphML, through NetworkX."""

import re

from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.objects.networkx_graphs import from_network_file
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import parsed_by_library
from nfbench.formats.unpack.text import Text


def recognises(text: Text) -> bool:
    has_tag = re.search(rb"(?i)<(!doctype\s+|\w+:)?graphml", text.head) is not None
    return text.head.lstrip().startswith(b"<") and has_tag


def read(text: Text, reading: Reading) -> LabelledMatrix:
    import networkx

    if (entity := text.data.find(b"<!ENTITY")) >= 0:
        raise text.error(
            "XML entities are refused, since they can expand without limit or name other files", entity
        )
    reading.facts["format"] = "GraphML"
    # The text is UTF-8 by now, whatever its first line declares.
    content = re.sub(r"^\s*<\?xml.*?\?>", "", text.data.decode(), count=1)
    content = re.sub(
        r"<graphml(?![^>]*xmlns=)", '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"', content, count=1
    )
    with parsed_by_library("GraphML file", reading):
        graph = networkx.parse_graphml(content)
    return from_network_file(graph, reading)
