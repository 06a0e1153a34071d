#!/usr/bin/env bash
# Build the Python package in a virtual environment, then test, lint and type-check.
# Arguments go to pytest. PYTHON chooses the interpreter, and VENV the environment's folder.
set -euo pipefail
cd "$(dirname "$0")/.."

venv=${VENV:-.venv-test}
[ -x "$venv/bin/python" ] || "${PYTHON:-python3}" -m venv "$venv"
# shellcheck disable=SC1091
source "$venv/bin/activate"
python -m pip install --quiet --upgrade "pip>=25.1" # for --group
python -m pip install --quiet --group dev

# The dev profile is optimised, and quicker to build than the release one.
rm -rf "$venv/wheel"
maturin build --quiet --locked --profile dev --out "$venv/wheel"
python -m pip install --quiet --force-reinstall --no-deps "$venv"/wheel/*.whl

pytest --quiet "$@"
ruff check
ruff format --check
mypy
