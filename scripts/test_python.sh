#!/usr/bin/env bash
# Builds the Python package in a virtual environment, then tests, lints and type-checks all Python.
# Arguments go to pytest. PYTHON chooses the interpreter, and VENV the environment's folder.
set -euo pipefail
cd "$(dirname "$0")/.."

venv=${VENV:-.venv-test}
scripts/install_python_tools.sh
# shellcheck disable=SC1091
source "$venv/bin/activate"

# The dev profile is optimised, and shares most of its build with `cargo test`.
rm -rf "$venv/wheel"
maturin build --locked --profile dev --out "$venv/wheel"
wheel=$(echo "$venv"/wheel/*.whl)
python -m pip install --quiet --force-reinstall --no-deps "$wheel"
python -m pip install --quiet --no-compile "${wheel}[torch]"

ruff check
ruff format --check
mypy
pytest --quiet "$@"
