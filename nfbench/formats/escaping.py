"""Keeping users' text as text in a terminal, a spreadsheet, Markdown and LaTeX."""

import re

# Control codes, line separators, the marks that reorder text on screen, and undecodable bytes.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_NEEDS_GUARD = re.compile(r"\s*[=+\-@]|['\t\r\n]")
_CSV_ESCAPE = re.compile(r"\\(\\|x[0-9a-f]{2}|u[0-9a-f]{4})")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "×": r"$\times$",
}


def _spell(match: re.Match[str]) -> str:
    code = ord(match[0])
    return f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}"


def for_terminal(text: str) -> str:
    r"""
    >>> print(for_terminal("red\x1b[31m"))
    red\x1b[31m
    """
    return _UNPRINTABLE.sub(_spell, text)


def for_sheet(text: str) -> str:
    """A workbook can hold tabs and line breaks, but no other control code."""
    return re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", _spell, text)


def for_json(serialised: str) -> str:
    """JSON itself escapes only the first 32 control codes. The line breaks that remain are its layout."""
    return _UNPRINTABLE.sub(lambda m: m[0] if m[0] == "\n" else f"\\u{ord(m[0]):04x}", serialised)


def for_markdown(text: str) -> str:
    # An underscore inside a word is plain already, and names such as MANN_a9 read better without the escape.
    return re.sub(r"[\\`*\[\]|~$<>&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", for_terminal(text))


def for_latex(text: str) -> str:
    return re.sub(
        "-(?=-)", "-{}", "".join(_LATEX.get(character, character) for character in for_terminal(text))
    )


def for_csv(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would evaluate. `from_csv` undoes this exactly.

    >>> for_csv("=1+1"), for_csv("007")
    ("'=1+1", '007')
    """
    if _UNPRINTABLE.search(text):
        return "'" + for_terminal(text.replace("\\", "\\\\"))
    return "'" + text.replace("\\", "\\\\") if _NEEDS_GUARD.match(text) else text


def from_csv(cell: str) -> str:
    if not cell.startswith("'"):
        return cell
    return _CSV_ESCAPE.sub(lambda match: "\\" if match[1] == "\\" else chr(int(match[1][1:], 16)), cell[1:])
