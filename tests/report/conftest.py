import re
import subprocess

import pytest


@pytest.fixture(scope="session")
def typeset(tool):
    """Compile a document, fail on whatever a reader would see as a fault, and give its text."""

    def run(source):
        for _ in range(3):
            command = [
                tool("pdflatex"),
                "-interaction=nonstopmode",
                "-halt-on-error",
                "-no-shell-escape",
                source.name,
            ]
            status = subprocess.run(command, cwd=source.parent, capture_output=True, timeout=600).returncode
            log = source.with_suffix(".log").read_text(errors="replace")
            assert status == 0, log[-1500:]
            if not re.search("Rerun (to get|LaTeX)", log):
                break
        faults = (
            r"^Overfull.*|^Missing character.*|.*(?:undefined|multiply.defined|Float too large|Rerun to).*"
        )
        assert re.findall(faults, log, re.M) == []
        return log

    return run
