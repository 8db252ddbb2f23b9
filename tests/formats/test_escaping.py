import random

from nfbench.formats.escaping import for_csv, for_latex, for_markdown, from_csv


def test_csv_cells_are_inert_and_read_back():
    rng = random.Random(0)
    for _ in range(3000):
        label = "".join(rng.choices("=+-@'\\x1b0 \t\n\x1b\x9b\u202eé", k=rng.randint(1, 6)))
        cell = for_csv(label)
        assert cell.isprintable() and not cell.lstrip().startswith(tuple("=+-@"))
        assert from_csv(cell) == label


def test_markup_is_escaped():
    assert for_markdown("<b>*a*|_b_ c_d") == r"\<b\>\*a\*\|\_b\_ c_d"
    assert for_latex(r"\input{x} 5% a_b") == r"\textbackslash{}input\{x\} 5\% a\_b"
