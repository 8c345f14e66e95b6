"""The manual's examples run, page by page, in a folder that holds a copy of specs/."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import episym
from episym.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def exit_status(line, monkeypatch):
    monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
    with pytest.raises(SystemExit) as stopped:
        main()
    return stopped.value.code or 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_page(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {}
    for saved_as, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        named = re.match(r"# (\S+\.yaml)\n", text)
        if saved_as or named:
            Path(saved_as or named[1]).write_text(text, encoding="utf-8")
        if language == "yaml" and re.search(r"^compartments:", text, re.MULTILINE):
            assert (episym.load(named[1]) if named else episym.loads(text)).system.states
        elif language == "python":
            for name in [name for name in sys.modules if name.split(".")[0] == "generated"]:
                monkeypatch.delitem(sys.modules, name)
            exec(text, namespace)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                line = line.removeprefix(".venv/bin/")
                if line.startswith("episym "):
                    assert exit_status(line, monkeypatch) == line.endswith("# exits 1"), line
