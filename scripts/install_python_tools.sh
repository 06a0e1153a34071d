#!/usr/bin/env bash
# Makes the virtual environment in which Python is tested. PYTHON chooses the interpreter, and VENV the folder.
set -euo pipefail
cd "$(dirname "$0")/.."

venv=${VENV:-.venv-test}
[ -x "$venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$venv"
"$venv/bin/python" -m pip install --quiet "pip>=25.1" # for --group
"$venv/bin/python" -m pip install --quiet --no-compile --group dev "torch>=2.4"
