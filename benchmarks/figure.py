"""The paper's figure, the three methods on CBCL at rank 40 from one start, and the face parts learned."""

import sys
from pathlib import Path

from nfbench import factorize
from nfbench.reporting.factor_plots import convergence_figure
from nfbench.reporting.figures import new_figure, save_figure

RANK, ITERATIONS, PIXELS = 40, 300, 19


def main(folder):
    fits = [
        factorize("CBCL", RANK, method, iterations=ITERATIONS)
        for method in ("mu", "mu-rank1", "hals", "auto")
    ]
    curves = convergence_figure(fits)
    curves.axes[0].set_ylim(0.085, 0.2)
    curves.suptitle(f"CBCL faces at rank {RANK}: {ITERATIONS} iterations from one start")
    save_figure(curves, Path(folder) / "convergence.png")
    parts = new_figure(8, 3.5)
    for axes, part in zip(parts.subplots(4, 10).flat, fits[2].V.T, strict=True):
        axes.imshow(part.reshape(PIXELS, PIXELS).T, cmap="gray_r")
        axes.set(xticks=[], yticks=[])
    parts.suptitle("The 40 columns of V that hals learns from the CBCL faces")
    save_figure(parts, Path(folder) / "face_parts.png")
    for fit in fits:
        print(f"{fit.method}: relative error {fit.relative_error:.5f} in {fit.history[-1].seconds:.1f} s")


if __name__ == "__main__":
    main(sys.argv[1])
