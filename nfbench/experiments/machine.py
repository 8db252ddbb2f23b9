"""Where a run was made."""

import contextlib
import functools
import json
import platform
import re
from pathlib import Path

import numba
import numpy as np

from nfbench import __version__
from nfbench.stopping import usable_cores


def _processor() -> str:
    with contextlib.suppress(OSError):
        if match := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()


@functools.cache
def describe_machine() -> str:
    versions = {
        "nfbench": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "numba": numba.__version__,
    }
    system = f"{platform.system()} {platform.machine()}"
    return json.dumps(
        {
            "host": platform.node(),
            "processor": _processor(),
            "cores": usable_cores(),
            "system": system,
            "versions": versions,
        }
    )
