"""NetworkX's edge lists, with a dictionary after each edge: `ann tea {'weight': 3}`.

The dictionaries are parsed as literals, and never evaluated.
"""

import ast
import re
from dataclasses import replace

from nfbench.errors import excerpt, option, unknown
from nfbench.formats.grid import names
from nfbench.formats.grid.base import Content
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_ATTRIBUTES = re.compile(rb"""(?m)([ \t,;|])(\{(?:['"].*:.*)?\})[ \t]*$""")
_WEIGHT_ALONE = re.compile(rb"\{'weight': (-?\d+\.?\d*)\}")


def recognises(text: Text) -> bool:
    lines = [line for line in text.head.split(b"\n")[:50] if line.strip()[:1] not in (b"", b"#")]
    is_json = text.head.lstrip()[:1] in b"{["
    return not is_json and 2 * sum(bool(_ATTRIBUTES.search(line)) for line in lines) > len(lines)


def _numbers(attributes: bytes) -> dict[str, float]:
    """The attributes that are numbers. Raises ValueError if the weight is anything else."""
    if plain := _WEIGHT_ALONE.fullmatch(attributes):
        return {"weight": float(plain[1])}
    tree = ast.parse(attributes, mode="eval").body
    found = {}
    if not isinstance(tree, ast.Dict):
        raise ValueError
    for key, value in zip(tree.keys, tree.values, strict=True):
        name = str(ast.literal_eval(key))  # type: ignore[arg-type]
        if isinstance(value, ast.Call) and re.fullmatch(r"np\.\w+", ast.unparse(value.func)) and value.args:
            value = value.args[0]  # NumPy prints its numbers as np.float64(0.5).
        try:
            found[name] = float(ast.literal_eval(value))
        except (ValueError, TypeError):
            if name == "weight":
                raise ValueError from None
    return found


def _weight_name(keys: list[str], reading: Reading) -> str | None:
    if (wanted := reading.options.weight_column) is not None and str(wanted) != "3":
        if wanted not in keys:
            raise unknown("attribute", str(wanted), keys)
        return wanted
    likely = [key for key in keys if key == "weight"] or [
        key for key in keys if names.has_word(key, names.WEIGHT_WORDS)
    ]
    if not likely and keys and reading.with_values:
        reading.warn(f"no attribute is called weight; {option('weight_column', keys[0])} would use that one.")
    return likely[0] if likely else None


def read(text: Text, reading: Reading) -> Content:
    parsed: dict[bytes, dict[str, float]] = {}
    for found in _ATTRIBUTES.finditer(text.data):
        if found[2] not in parsed:
            try:
                parsed[found[2]] = _numbers(found[2])
            except (ValueError, SyntaxError, TypeError, OverflowError, MemoryError, RecursionError):
                cause = f"expected a dictionary of plain values, found {excerpt(found[2].decode())}"
                raise text.error(cause, found.start()) from None
    name = _weight_name(list(dict.fromkeys(key for numbers in parsed.values() for key in numbers)), reading)
    # As in NetworkX, an edge without a weight has weight 1.
    weights = {key: repr(numbers.get(name or "", 1.0)).encode() for key, numbers in parsed.items()}
    data = _ATTRIBUTES.sub(lambda found: found[1] + weights[found[2]] if name else b"", text.data)
    reading.facts["format"] = "NetworkX edge list"
    reading.know(input_format="edges", weight_column=3 if reading.options.weight_column is not None else None)
    reading.presume(counts=False, skip_lines=0, header=False)
    if first := _ATTRIBUTES.search(text.data):
        reading.presume(separator=first[1].decode())
    return TextGrid(replace(text, data=data), reading)
