"""The Python examples of the manual run, and print what it says they print."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if re.search("```py(con|thon)", page.read_text("utf-8"))
]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    """A page's `pycon` blocks are one session, and each `python` block is a script."""
    monkeypatch.chdir(ROOT)
    text = "\n".join(blocks(page, "pycon"))
    session = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session).failed == 0
    for source in blocks(page, "python"):
        (script := tmp_path / "example.py").write_text(source, "utf-8")
        subprocess.run([sys.executable, script], check=True, timeout=300)
