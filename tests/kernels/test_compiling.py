"""What leans on Numba's internals. `make test-oldest` runs this on the oldest Numba that we allow."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import nfbench

# The kernel has helpers, allocates, and calls one of our own instructions.
PEEL = """
import numpy as np
from nfbench.kernels.csr import core_degrees
graph = np.array([0, 2, 4, 5]), np.array([0, 1, 0, 1, 2], np.int32)
degrees, _ = core_degrees(graph, graph, 2, 2, np.zeros(1, np.int64))
hits = sum(core_degrees.compiled.stats.cache_hits.values())
print((degrees >= 2).tolist(), hits, "numba.np.linalg" in sys.modules)
"""
CHANGES = {
    "the runtime": "import numba.core.runtime as r, numba.core.cpu; del r.rtsys; r.rtsys = None",
    "the libraries": "import nfbench.kernels.llvm.linking as l; l._USED = 'gone'",
    "the results": "import numba.core.compiler as c; del c.CompileResult.codegen; "
    "c.CompileResult.__getattr__ = lambda self, name: self.target_context.codegen()",
}


def run(code, folder, **environment):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | environment
    done = subprocess.run(
        [sys.executable, "-c", f"import sys\n{code}"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_cached_kernel_loads_without_the_compiler(tmp_path):
    assert run(PEEL, tmp_path) == "[True, True, False] 0 True"
    assert run(PEEL, tmp_path) == "[True, True, False] 1 False"


@pytest.mark.parametrize("change", CHANGES)
def test_kernels_compile_and_are_cached_when_the_internals_have_changed(change, tmp_path):
    for hits in (0, 1):
        assert run(CHANGES[change] + PEEL, tmp_path).startswith(f"[True, True, False] {hits}")


def test_disabling_the_jit_holds_only_for_the_users_own_functions(tmp_path):
    code = PEEL + "import numba; print(type(numba.njit(lambda: 0)).__name__)"
    assert run(code, tmp_path, NUMBA_DISABLE_JIT="1").split()[-3:] == ["0", "True", "function"]


def test_another_process_compiles_the_search_that_this_one_needs(tmp_path):
    code = """
import nfbench
from nfbench.kernels import uncompiled
from nfbench.kernels.exact.branch import search_roots
uncompiled.end()
count = nfbench.count_bicliques([[0, 1, 1], [1, 0, 1], [1, 1, 0]], jobs=2)
stats = search_roots.compiled.stats
print(count, len(stats.cache_hits), len(stats.cache_misses))
"""
    assert run(code, tmp_path) == "6 1 0"


def test_it_starts_from_a_zip_file_with_a_path_object_and_no_folder_to_write_to(tmp_path):
    package = Path(nfbench.__file__).parent
    archive = shutil.make_archive(str(tmp_path / "ours"), "zip", package.parent, package.name)
    code = f"""
import logging, pathlib, tempfile
sys.path[:0] = [{archive!r}, pathlib.Path("/nowhere")]
logging.basicConfig(stream=sys.stdout, level=logging.INFO, format="%(message)s")
tempfile._candidate_tempdir_list = lambda: []
import nfbench.kernels.ahead as ahead
assert ".zip" in ahead.__file__ and ahead.start(ahead.end, 0).wait() == 0
{PEEL}"""
    said = run(code, os.devnull, HOME=os.devnull, XDG_CACHE_HOME=os.devnull)
    assert "no folder to keep the result in" in said and "[True, True, False]" in said
    assert "later runs reuse" in run(code, tmp_path)
