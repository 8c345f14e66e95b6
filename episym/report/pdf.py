"""Run TeX on a report, with shell escape off, in a scratch folder."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from episym.errors import Diagnostic, EpisymError, Location
from episym.files import write_file

_QUIET = ["-interaction=nonstopmode", "-halt-on-error", "-file-line-error", "-no-shell-escape"]
_OPTIONS = {
    "latexmk": ["-norc", "-pdf", *_QUIET],  # an rc file is a Perl program
    "pdflatex": _QUIET,
    "tectonic": ["--untrusted", "--keep-logs"],
}
_SECONDS = 300


def find_tex() -> str | None:
    """latexmk is only a driver, so it counts only beside pdflatex."""
    found = [name for name in _OPTIONS if shutil.which(name)]
    return next((name for name in found if name != "latexmk" or "pdflatex" in found), None)


def _run(command: list[str], folder: Path, source: Path, beside: Path) -> tuple[int, str]:
    inputs = os.pathsep.join([".", str(beside.resolve()), os.environ.get("TEXINPUTS", "")])
    variables = {"TEXINPUTS": inputs, "openout_any": "p", "max_print_line": "10000"}
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    ) as process:
        try:
            output = process.communicate(timeout=_SECONDS)[0]
        except BaseException as error:  # latexmk's own child must stop too
            os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
            if not isinstance(error, subprocess.TimeoutExpired):
                raise
            message, hint = f"TeX did not finish in {_SECONDS} s", "leave out some sections with --without"
            raise EpisymError(Diagnostic("tex-timeout", message, hint, Location(str(source)))) from None
    return process.returncode, output.decode(errors="replace")


def compile_pdf(source: Path, engine: str, beside: Path) -> Path:
    """Writes the PDF and TeX's log beside `source`. A failure leaves an earlier PDF as it was.

    TeX also reads from the folder `beside`, where a template's class may lie, but writes only to its own.
    """
    with tempfile.TemporaryDirectory(prefix="episym-") as scratch:
        copy = Path(shutil.copy(source, Path(scratch, "report.tex")))
        log = copy.with_suffix(".log")
        for _ in range(4 if engine == "pdflatex" else 1):
            status, output = _run(
                [shutil.which(engine) or engine, *_OPTIONS[engine], copy.name], copy.parent, source, beside
            )
            text = log.read_text(errors="replace") if log.exists() else output
            if status or not re.search(r"Rerun (to get|LaTeX)", text):
                break
        write_file(source.with_suffix(".log"), text)
        if status or not copy.with_suffix(".pdf").exists():
            raise EpisymError(_failure(source, engine, text + output))
        return write_file(source.with_suffix(".pdf"), copy.with_suffix(".pdf").read_bytes())


def _failure(source: Path, engine: str, log: str) -> Diagnostic:
    hint = f"the whole log is in {source.with_suffix('.log')}"
    if missing := re.search(r"File [`'](\S+?\.(?:sty|cls|code\.tex))' not found", log):
        message = f"TeX lacks {missing[1]}"
        hint = "install it; on Debian and Ubuntu: texlive-latex-recommended texlive-pictures lmodern"
        return Diagnostic("tex-package-missing", message, hint, Location(str(source)))
    found = re.search(r"^(?:error: )?(?:\./)?report\.tex:(\d+): (.*)|^! (.*)", log, re.M)
    line = int(found[1]) if found and found[1] else 0
    cause = (found[2] or found[3]) if found else (log.strip().splitlines() or ["it gave no output"])[-1]
    text = "".join(source.read_text(encoding="utf-8").splitlines()[line - 1 : line])
    if "Undefined control sequence" in cause and (
        command := re.search(r"(\\[A-Za-z]+) *\n", log[found.end() :] if found else "")
    ):
        cause = f"{cause.rstrip('.')} {command[1]}"
        hint = f"look for it in the spec's latex: entries and in your template; {hint}"
    return Diagnostic("tex-failed", f"{engine} stopped: {cause}", hint, Location(str(source), line, 1, text))
