"""Run the chosen comparisons, and write their tables under results/peers."""

import argparse
import importlib
import tempfile
from pathlib import Path

from .common import ROOT, Context

SUITES = (
    "exact",
    "entropic",
    "large",
    "deep",
    "pairs",
    "shapes",
    "loading",
    "color",
    "registration",
    "registration_verdicts",
    "adaptation",
    "bindings",
    "gromov",
    "small",
    "learning",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/compare_peers.sh", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)} (default: all)")
    parser.add_argument(
        "--data", type=Path, help="a folder that holds the benchmarks that we cannot ship"
    )
    parser.add_argument("--pot", type=Path, default=ROOT / "target/release/pot")
    parser.add_argument("--results", type=Path, default=ROOT / "results/peers")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no comparison is called {', '.join(sorted(unknown))}")

    arguments.results.mkdir(parents=True, exist_ok=True)
    for suite in arguments.suites or SUITES:
        with tempfile.TemporaryDirectory() as scratch:
            context = Context(arguments.pot, arguments.data, arguments.results, Path(scratch))
            importlib.import_module(f"{__package__}.{suite}").run(context)


if __name__ == "__main__":
    main()
