"""Modules that have moved. A pickle names the module of each class and function, so the old names import."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "nfbench.biclusters": "nfbench.tasks.bicluster",
    "nfbench.dropping": "nfbench.tasks.dropna",
    "nfbench.enumerating": "nfbench.tasks.enumerate",
    "nfbench.factorization.biclusters": "nfbench.tasks.bicluster",
    "nfbench.inputs": "nfbench.datasets.inputs",
    "nfbench.nearly_complete": "nfbench.graph",
    "nfbench.solving": "nfbench.tasks.solve",
    "nfbench.stopping": "nfbench.runtime.stopping",
}


class MovedModules:
    """For `sys.meta_path`, where it is both the finder and the loader."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])
