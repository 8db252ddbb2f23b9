"""Maximum edge bicliques and nonnegative factorization.

The names below load on first use, so that importing the package stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from nfbench.errors import InputError as InputError
    from nfbench.errors import NfbenchError as NfbenchError
    from nfbench.errors import UsageError as UsageError
    from nfbench.finders.base import Finder as Finder
    from nfbench.finders.base import Run as Run
    from nfbench.graph import Biclique as Biclique
    from nfbench.graph import BipartiteGraph as BipartiteGraph
    from nfbench.inputs import read_graph as read_graph
    from nfbench.solving import find_biclique as find_biclique

_MODULE_OF = {
    "Biclique": "graph",
    "BipartiteGraph": "graph",
    "Finder": "finders.base",
    "InputError": "errors",
    "NfbenchError": "errors",
    "Run": "finders.base",
    "UsageError": "errors",
    "find_biclique": "solving",
    "read_graph": "inputs",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'nfbench' has no attribute {name!r}")
    return getattr(import_module(f"nfbench.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULE_OF})
