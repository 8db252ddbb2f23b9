"""Maximum edge bicliques and nonnegative factorization.

The names below load on first use, so that importing the package stays quick.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from nfbench.moved import MovedModules

__version__ = "0.1.0"
sys.meta_path.append(MovedModules())

if TYPE_CHECKING:
    from nfbench.datasets.inputs import read_graph as read_graph
    from nfbench.errors import InputError as InputError
    from nfbench.errors import NfbenchError as NfbenchError
    from nfbench.errors import UsageError as UsageError
    from nfbench.factorization.estimator import NonnegativeFactorization as NonnegativeFactorization
    from nfbench.factorization.fit import choose_rank as choose_rank
    from nfbench.factorization.fit import factorize as factorize
    from nfbench.factorization.result import Factorization as Factorization
    from nfbench.factorization.result import RankChoice as RankChoice
    from nfbench.finders.base import Finder as Finder
    from nfbench.graph import Biclique as Biclique
    from nfbench.graph import Bicluster as Bicluster
    from nfbench.graph import BipartiteGraph as BipartiteGraph
    from nfbench.search.run import Run as Run
    from nfbench.tasks.bicluster import find_bicluster as find_bicluster
    from nfbench.tasks.bicluster import find_biclusters as find_biclusters
    from nfbench.tasks.dropna import Tradeoff as Tradeoff
    from nfbench.tasks.dropna import dropna as dropna
    from nfbench.tasks.dropna import dropna_tradeoff as dropna_tradeoff
    from nfbench.tasks.enumerate import count_bicliques as count_bicliques
    from nfbench.tasks.enumerate import maximal_bicliques as maximal_bicliques
    from nfbench.tasks.solve import find_biclique as find_biclique

_MODULE_OF = {
    "Biclique": "graph",
    "Bicluster": "graph",
    "BipartiteGraph": "graph",
    "Factorization": "factorization.result",
    "Finder": "finders.base",
    "InputError": "errors",
    "NfbenchError": "errors",
    "NonnegativeFactorization": "factorization.estimator",
    "RankChoice": "factorization.result",
    "Run": "search.run",
    "Tradeoff": "tasks.dropna",
    "UsageError": "errors",
    "choose_rank": "factorization.fit",
    "count_bicliques": "tasks.enumerate",
    "dropna": "tasks.dropna",
    "dropna_tradeoff": "tasks.dropna",
    "factorize": "factorization.fit",
    "find_biclique": "tasks.solve",
    "find_bicluster": "tasks.bicluster",
    "find_biclusters": "tasks.bicluster",
    "maximal_bicliques": "tasks.enumerate",
    "read_graph": "datasets.inputs",
}
__all__ = [name for name in _MODULE_OF if name != "NonnegativeFactorization"]  # That one needs an extra.


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'nfbench' has no attribute {name!r}")
    return getattr(import_module(f"nfbench.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    """Tools such as pydoc fetch every name, so the estimator is listed only where it can be imported."""
    return sorted({*globals(), *(_MODULE_OF if find_spec("sklearn") else __all__)})
