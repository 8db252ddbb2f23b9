"""Maximum edge bicliques and nonnegative factorization.

The names below load on first use, so that importing the package stays quick.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from nfbench.moved import MovedModules

__version__ = "0.2.0"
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
    from nfbench.roles.changes import Change as Change
    from nfbench.roles.review import UnusualEdge as UnusualEdge
    from nfbench.roles.review import unusual_edges as unusual_edges
    from nfbench.roles.rules import Rule as Rule
    from nfbench.search.run import Run as Run
    from nfbench.tasks.bicluster import find_bicluster as find_bicluster
    from nfbench.tasks.bicluster import find_biclusters as find_biclusters
    from nfbench.tasks.cover import Block as Block
    from nfbench.tasks.cover import Cover as Cover
    from nfbench.tasks.cover import find_cover as find_cover
    from nfbench.tasks.dropna import Tradeoff as Tradeoff
    from nfbench.tasks.dropna import dropna as dropna
    from nfbench.tasks.dropna import dropna_tradeoff as dropna_tradeoff
    from nfbench.tasks.enumerate import count_bicliques as count_bicliques
    from nfbench.tasks.enumerate import maximal_bicliques as maximal_bicliques
    from nfbench.tasks.solve import find_biclique as find_biclique

_NAMES_IN = {
    "datasets.inputs": ["read_graph"],
    "errors": ["InputError", "NfbenchError", "UsageError"],
    "factorization.estimator": ["NonnegativeFactorization"],
    "factorization.fit": ["choose_rank", "factorize"],
    "factorization.result": ["Factorization", "RankChoice"],
    "finders.base": ["Finder"],
    "graph": ["Biclique", "Bicluster", "BipartiteGraph"],
    "roles.changes": ["Change"],
    "roles.review": ["UnusualEdge", "unusual_edges"],
    "roles.rules": ["Rule"],
    "search.run": ["Run"],
    "tasks.bicluster": ["find_bicluster", "find_biclusters"],
    "tasks.cover": ["Block", "Cover", "find_cover"],
    "tasks.dropna": ["Tradeoff", "dropna", "dropna_tradeoff"],
    "tasks.enumerate": ["count_bicliques", "maximal_bicliques"],
    "tasks.solve": ["find_biclique"],
}
_MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}
__all__ = sorted(_MODULE_OF.keys() - {"NonnegativeFactorization"})  # That one needs an extra.


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'nfbench' has no attribute {name!r}")
    return getattr(import_module(f"nfbench.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    """Tools such as pydoc fetch every name, so the estimator is listed only where it can be imported."""
    return sorted({*globals(), *(_MODULE_OF if find_spec("sklearn") else __all__)})
