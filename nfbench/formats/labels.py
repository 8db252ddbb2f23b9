"""The names of rows and columns: keeping many cheaply, finding them, and noticing repeats and look-alikes."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nfbench.errors import UsageError, excerpt, nearest
from nfbench.formats.reading import Reading, counted
from nfbench.graph import Label

if TYPE_CHECKING:
    import pyarrow as pa

_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
_WITHOUT_INVISIBLE = dict.fromkeys(map(ord, _INVISIBLE))
_MOST_SUGGESTIONS = 20_000


class ArrowLabels(Sequence[Label]):
    """Labels left in an Arrow array, since a million Python strings are slow to make and few are shown."""

    def __init__(self, array: "pa.Array") -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: int | slice) -> Any:
        return self.array[index].to_pylist() if isinstance(index, slice) else self.array[index].as_py()

    def __iter__(self) -> Iterator[Label]:
        return iter(self.array.to_pylist())

    def __contains__(self, label: object) -> bool:
        return self.index(label) >= 0

    def index(self, label: Label, *bounds: int) -> int:
        from nfbench.formats.arrow_arrays import text_scalar

        return self.array.index(text_scalar(str(label), self.array.type)).as_py()


def taken(labels: Sequence[Label], positions: np.ndarray) -> Sequence[Label]:
    if isinstance(labels, ArrowLabels):
        from nfbench.formats.arrow_arrays import from_numpy

        return ArrowLabels(labels.array.take(from_numpy(positions)))
    return [labels[k] for k in positions.tolist()]


def positions_in(labels: Sequence[Label], known: Sequence[Label]) -> np.ndarray:
    """Where each label stands in `known`, or −1."""
    if isinstance(labels, ArrowLabels):
        import pyarrow.compute as pc

        from nfbench.formats.arrow_arrays import from_texts, to_numpy

        values = known.array if isinstance(known, ArrowLabels) else from_texts(map(str, known))
        (low, high), (least, most) = (pc.min_max(one).as_py().values() for one in (labels.array, values))
        if low is None or least is None or high < least or most < low:  # as with user1 and item1
            return np.full(len(labels), -1, np.int32)
        return to_numpy(pc.index_in(labels.array, values.cast(labels.array.type)), null=-1)
    position_of = {label: k for k, label in enumerate(known)}
    return np.fromiter((position_of.get(label, -1) for label in labels), np.int32, len(labels))


def distinct_labels(labels: list, side: str, reading: Reading) -> list[Label]:
    """A table's rows are distinct even where their labels repeat, and an answer must tell them apart."""
    used = set(labels)
    if len(used) == len(labels):
        return labels
    seen: Counter[Label] = Counter()
    for k, label in enumerate(labels):
        seen[label] += 1
        if seen[label] > 1:
            while f"{label} ({seen[label]})" in used:
                seen[label] += 1
            labels[k] = example = f"{label} ({seen[label]})"
            used.add(example)
    reading.warn(f"{side} labels repeat; later ones are numbered, as in {excerpt(example)}.")
    return labels


def _folded(label: str) -> str:
    if not label.isascii():
        label = unicodedata.normalize("NFKC", label).translate(_WITHOUT_INVISIBLE)
    return "".join(label.casefold().split())


def _surely_distinct(array: "pa.Array") -> bool:
    """A quick test in Arrow, which settles it for nearly all large files."""
    import pyarrow.compute as pc

    if not pc.all(pc.string_is_ascii(array)).as_py():
        return False
    folded = pc.ascii_lower(array)
    characters = np.frombuffer(folded.buffers()[2] or b"", np.uint8)
    if (characters <= ord(" ")).any():
        folded = pc.replace_substring_regex(folded, r"\s", "")
    return folded.equals(array) or pc.count_distinct(folded).as_py() == len(array)


def warn_of_look_alikes(labels: Sequence[Label], side: str, reading: Reading) -> None:
    if isinstance(labels, range) or (isinstance(labels, ArrowLabels) and _surely_distinct(labels.array)):
        return
    first_of: dict[str, str] = {}
    pairs = [
        (first, label)
        for label in labels
        if isinstance(label, str) and (first := first_of.setdefault(_folded(label), label)) != label
    ]
    if pairs:
        # Two forms of one accent print alike, unless spelt out.
        same_on_screen = len({unicodedata.normalize("NFC", label) for label in pairs[0]}) == 1
        shown = [ascii(label[:60]) if same_on_screen else excerpt(label) for label in pairs[0]]
        more = f" (and {counted(len(pairs) - 1, 'more pair')})" if len(pairs) > 1 else ""
        reading.warn(
            f"the {side} labels {shown[0]} and {shown[1]}{more} differ only by case, spaces or "
            "Unicode form, and were kept apart."
        )


def _text(label: Label) -> str:
    return unicodedata.normalize("NFC", str(label))


def position_finder(labels: Sequence[Label], side: str) -> Callable[[Label], list[int]]:
    """It gives the position of every vertex with a label; failing that, with the same text."""
    by_label: dict[Label, list[int]] = defaultdict(list)
    by_text: dict[str, list[int]] = defaultdict(list)
    for k, label in enumerate(labels):
        by_label[label].append(k)

    def find(label: Label) -> list[int]:
        if label not in by_label and not by_text:
            for known, positions in by_label.items():
                by_text[_text(known)] += positions
        if found := by_label.get(label) or by_text.get(_text(label)):
            return found
        match = nearest(str(label), list(by_text)[:_MOST_SUGGESTIONS])
        hint = f" Did you mean {match!r}?" if match else ""
        if isinstance(labels, range):
            hint = f" The {side}s are numbered from {labels.start} to {labels.stop - 1}."
        raise UsageError(f"there is no {side} {excerpt(str(label))}.{hint}")

    return find
