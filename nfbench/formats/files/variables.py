"""What the formats that hold several matrices share."""

import numpy as np

from nfbench.errors import option, unknown
from nfbench.formats.matrix import Matrix
from nfbench.formats.reading import Reading


def choose(kind: str, names: list[str], usable: list[str], reading: Reading) -> str:
    """The variable or sheet that the user named, or the only usable one."""
    wanted = reading.options.variable or reading.options.sheet
    if wanted is not None and wanted not in names:
        raise unknown(kind, wanted, names)
    if wanted is None and not usable:
        raise reading.error(f"no {kind} holds a matrix")
    if wanted is None and len(usable) > 1:
        raise reading.error(
            f"there are several {kind}s ({', '.join(usable[:20])}); name one with {option(kind)}"
        )
    reading.facts[kind] = chosen = wanted or usable[0]
    return chosen


def choose_variable(shapes: dict[str, tuple[int, ...]], reading: Reading) -> str:
    """Matrices come before vectors, which are usually their labels or classes, and those before scalars."""
    rank = {name: sum(size > 1 for size in shape) for name, shape in shapes.items() if len(shape) == 2}
    name = choose(
        "variable", list(shapes), [name for name in rank if rank[name] == max(rank.values())], reading
    )
    reading.details = f"variable {name!r}"
    return name


def checked_sparse(matrix: Matrix, reading: Reading) -> Matrix:
    """SciPy trusts the indices in a file, and would read out of bounds on damaged ones."""
    reading.check_size(matrix.shape[0], matrix.shape[-1])
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("the index pointers go backwards")
    return matrix
