"""What may be a gap in disguise: a repeated word among numbers, or a number far from the rest."""

import re

import numpy as np

from nfbench.errors import excerpt, option
from nfbench.formats.grid.cells import AMBIGUOUS_MARKERS, CellReader, is_number
from nfbench.formats.reading import Reading, counted

_SAMPLE_ROWS, _MOST_COLUMNS = 1000, 100
_FAR = 2  # times the range of the other values
_CODE = re.compile(r"(\d)\1*(\.\1+)?|9\d+|\d+00|\de\+\d+")  # as a positive one looks: 99, 777, 998, 1000
# For these it is enough that no other value is near.
_NINES = [-float(f"{'9' * k}.{end}") for k in range(2, 9) for end in ("", "9", "99")]
_SMALLEST_CODE, _LEAST_USES = 9, 3


def spread_sample(values: np.ndarray) -> np.ndarray:
    """Some rows from all over a block."""
    return values[:: 1 + len(values) // _SAMPLE_ROWS, :_MOST_COLUMNS].astype(float)


def _far_end(values: np.ndarray) -> float | None:
    """The least or the greatest value, if it repeats and is far from all the others."""
    distinct, uses = np.unique(values[np.isfinite(values)], return_counts=True)
    for end, others in ((0, distinct[1:]), (-1, distinct[:-1])):
        if len(others) < 3 or uses[end] < 2 or abs(code := float(distinct[end])) < _SMALLEST_CODE:
            continue
        is_like_a_code = code < 0 or _CODE.fullmatch(f"{code:g}")
        is_far = is_like_a_code and np.abs(others - code).min() > _FAR * np.ptp(others)
        if is_far or (code < 0 <= others[0] and code.is_integer()):
            return code
    return None


def warn_of_far_number(sample: np.ndarray, reading: Reading) -> None:
    sample = spread_sample(sample)
    nines = [code for code in _NINES if (sample[np.abs(sample - code) < -code / 2] == code).all()]
    for code in dict.fromkeys([*map(_far_end, [sample, *sample.T]), *nines]):
        # A code is used all over a table, where a column's own outliers are not.
        if code is not None and np.count_nonzero(sample == code) >= _LEAST_USES:
            text = f"{code:.15g}"
            reading.warn(
                f"{text} was read as a value; if it marks a missing cell, pass {option('na', text)}."
            )
            return


def warn_of_words(reader: CellReader, taken_as: str, reading: Reading) -> None:
    repeated = [word for word, times in reader.words.items() if times > 1 and not is_number(word)]
    if repeated:
        word = max(sorted(repeated), key=reader.words.__getitem__)
        times = reader.words[word]
        more = f", with {counted(len(repeated) - 1, 'other word')}" if repeated[1:] else ""
        reading.warn(
            f"{excerpt(word)} stands among numbers {times} times{more}, and was read {taken_as}; "
            f"if it marks a gap, pass {option('na', word)}."
        )


def warn_of_words_as_gaps(reader: CellReader, reading: Reading) -> None:
    """They may be values, unless the table's numbers have their gaps written so."""
    words = sorted(AMBIGUOUS_MARKERS & reader.gaps.keys() - reader.among_numbers - reader.own_markers)
    if listed := ", ".join(f"{word!r} ({counted(reader.gaps[word], 'time')})" for word in words):
        reading.warn(
            f"took {listed} among text for gaps; {option('usual_na', False)} leaves only blanks and nulls."
        )
