#!/usr/bin/env bash
# Rebuilds the paper's seven figures in results/ from nothing, and docs/reproduction.md from them.
set -euo pipefail

if (($#)); then
    echo "Usage: $0"
    echo "Runs every experiment of the paper, then rewrites its folder in results/ and docs/reproduction.md."
    echo "Some results are timings, so leave the machine otherwise idle."
    [[ $1 == -h || $1 == --help ]] && exit 0
    exit 2
fi

cd "$(dirname "${BASH_SOURCE[0]}")/.."
experiments=(color_transfer tuned_sinkhorn registration scaling mass_sweep domain_adaptation)

# The old results stay until all the new ones exist.
fresh=$(mktemp -d)
trap 'rm -rf "$fresh"' EXIT

cargo build -p experiments --bins
for experiment in "${experiments[@]}"; do
    printf '\n== %s\n' "$experiment"
    cargo run -q -p experiments --bin "$experiment" -- --results "$fresh" | sed "s|$fresh|results|"
done

mkdir -p results docs
for experiment in "${experiments[@]}"; do
    rm -rf "results/$experiment"
    mv "$fresh/$experiment" results/
done
cargo run -q -p experiments --bin report
echo "done in $SECONDS s"
