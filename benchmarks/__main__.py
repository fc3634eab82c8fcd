"""Print the speed table as Markdown."""

import argparse
import compileall
from functools import partial
from pathlib import Path

import fastweibull as fw
from benchmarks import (
    cluster,
    command,
    engines,
    families,
    handwritten,
    many,
    mixtures,
    peers,
    regression,
    release,
    resources,
    simulated,
    single,
)
from benchmarks.measure import HEADER

SECTIONS = {
    "libraries": single.libraries,
    "million": single.million_rows,
    "small": single.small_samples,
    "family": single.family,
    "groups": many.groups,
    "rfast": many.beside_rfast,
    "grid": many.grid,
    "mixtures": mixtures.mixtures,
    "pvalue": simulated.pvalue,
    "simulation": simulated.large_samples,
    "study": simulated.study,
    "cluster": cluster.billion_rows,
    "duckdb": engines.in_duckdb,
    "spark": engines.in_spark,
    "command": command.command_line,
    "regression": regression.speed,
    "regression-size": regression.size,
    "families": families.speed,
    "threads": resources.threads,
    "memory": resources.memory,
    "import": resources.importing,
}
BESIDE_RELEASE = {"release": release.targets, "no-slower": release.no_slower}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"any of {', '.join(SECTIONS | BESIDE_RELEASE)}; default all",
    )
    parser.add_argument(
        "--release",
        metavar="PYTHON",
        help=f"an interpreter that has a release installed, for {' and '.join(BESIDE_RELEASE)}",
    )
    options = parser.parse_args()
    sections = dict(SECTIONS)
    if options.release:
        sections |= {name: partial(section, options.release) for name, section in BESIDE_RELEASE.items()}
    chosen = options.sections or list(sections)
    if unknown := set(chosen) - set(sections):
        needs_release = unknown <= set(BESIDE_RELEASE)
        parser.error(f"{'give --release for' if needs_release else 'no such section:'} {', '.join(unknown)}")

    compileall.compile_dir(Path(fw.__file__).parent, quiet=1)  # as an install does; imports are timed
    versions = {name: peers.version(name) for name in ("numpy", *peers.PEERS, "Rfast")}
    versions["numba"] = handwritten.numba and handwritten.numba.__version__
    print(f"fastweibull {fw.__version__}, kernel {fw.kernel_info()['isa']}")
    print(", ".join(f"{name} {version or 'absent'}" for name, version in versions.items()), end="\n\n")
    print(HEADER)
    for section in chosen:
        for row in sections[section]():
            print(row, flush=True)


if __name__ == "__main__":  # Dask's workers import this file
    main()
