"""`nfbench compile`."""

import logging

import click

from nfbench.cli.shared import options
from nfbench.cli.shared.command import Command
from nfbench.cli.shared.console import emit, progress_bar
from nfbench.errors import NfbenchError, log


@click.command("compile", Command)
@options.jobs_option
def command(jobs: int) -> None:
    """Compile everything now, not on first use: for images and clusters.

    The code suits this kind of processor, and goes to the user's cache folder or to NUMBA_CACHE_DIR.
    """
    from nfbench.kernels.folder import cache_root
    from nfbench.kernels.llvm.cache import KernelCache
    from nfbench.runtime.threads import interruptibly
    from nfbench.tasks.compile import STEPS, other_cores_helping

    if (root := cache_root()) is None:
        raise NfbenchError(
            "there is no folder to keep compiled code in; set NUMBA_CACHE_DIR to one of your own"
        )
    log.setLevel(logging.WARNING)  # The tiny inputs are of no interest.
    with other_cores_helping(jobs), progress_bar(len(STEPS), " steps") as bar:
        for name, step in STEPS.items():
            bar.set_description_str(f"Compiling {name}")
            interruptibly(step)
            bar.update()
    if failures := KernelCache.failures:
        raise NfbenchError(f"cannot keep compiled code in {root}: {failures[0].strerror}")
    emit(f"Compiled code is in {root}.\n", None)
