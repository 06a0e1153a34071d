#!/usr/bin/env bash
# Installs the peers in a virtual environment, compares, and writes results/peers. See --help.
# PYTHON chooses the interpreter, and VENV the environment's folder.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

venv=${VENV:-$root/.venv-peers}
[ -x "$venv/bin/python" ] || "${PYTHON:-python3}" -m venv "$venv"
if [[ " $* " != *" --help "* && " $* " != *" -h "* ]]; then
    cargo build --release --locked --manifest-path "$root/Cargo.toml" -p pot-cli
    "$venv/bin/python" -m pip install --quiet -r "$root/scripts/peers/requirements.txt" "$root"
fi
PYTHONPATH=$root/scripts exec "$venv/bin/python" -m peers "$@"
