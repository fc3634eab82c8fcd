"""Print the speed table as Markdown."""

import argparse

import fastweibull as fw
from benchmarks import (
    cluster,
    command,
    handwritten,
    limit,
    many,
    mixtures,
    peers,
    resources,
    simulated,
    single,
)
from benchmarks.measure import HEADER

SECTIONS = {
    "libraries": single.libraries,
    "million": single.million_rows,
    "limit": limit.arithmetic,
    "small": single.small_samples,
    "family": single.family,
    "groups": many.groups,
    "grid": many.grid,
    "mixtures": mixtures.mixtures,
    "pvalue": simulated.pvalue,
    "study": simulated.study,
    "cluster": cluster.billion_rows,
    "command": command.command_line,
    "threads": resources.threads,
    "memory": resources.memory,
    "import": resources.importing,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; default all"
    )
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")

    versions = {name: peers.version(name) for name in ("numpy", *peers.PEERS)}
    versions["numba"] = handwritten.numba and handwritten.numba.__version__
    print(f"fastweibull {fw.__version__}, kernel {fw.kernel_info()['isa']}")
    print(", ".join(f"{name} {version or 'absent'}" for name, version in versions.items()), end="\n\n")
    print(HEADER)
    for section in chosen:
        for row in SECTIONS[section]():
            print(row, flush=True)


if __name__ == "__main__":  # Dask's workers import this file
    main()
