"""Run TeX on a report, with shell escape off, in a scratch folder."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from episym.errors import Diagnostic, EpisymError, Location
from episym.files import write_outputs
from episym.report.outputs import log_output, pdf_output

_QUIET = ["-interaction=nonstopmode", "-halt-on-error", "-file-line-error", "-no-shell-escape"]
_OPTIONS = {
    "latexmk": ["-norc", "-pdf", *_QUIET],  # an rc file is a Perl program
    "pdflatex": _QUIET,
    "tectonic": ["--untrusted", "--keep-logs"],
}
_SECONDS = 300


def find_tex() -> str | None:
    """latexmk is only a driver, so it counts only beside pdflatex."""
    installed = [name for name in _OPTIONS if shutil.which(name)]
    if "pdflatex" not in installed and "latexmk" in installed:
        installed.remove("latexmk")
    return installed[0] if installed else None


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
            if os.name == "posix":
                os.killpg(process.pid, signal.SIGKILL)
            else:
                process.kill()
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
        if status or not copy.with_suffix(".pdf").exists():
            write_outputs([log_output(source, text or output)])
            raise EpisymError(_failure(source, engine, text + output))
        pdf = pdf_output(source, copy.with_suffix(".pdf").read_bytes())
        write_outputs([log_output(source, text), pdf])
        return pdf.path


def _failure(source: Path, engine: str, log: str) -> Diagnostic:
    hint = f"the whole log is in {source.with_suffix('.log')}"
    if missing := re.search(r"File [`'](\S+?\.(?:sty|cls|code\.tex))' not found", log):
        hint = "install it; on Debian and Ubuntu: texlive-latex-recommended texlive-pictures lmodern"
        return Diagnostic("tex-package-missing", f"TeX lacks {missing[1]}", hint, Location(str(source)))
    line, cause, context = _first_error(log)
    text = "".join(source.read_text(encoding="utf-8").splitlines()[line - 1 : line])
    command = re.search(r"(\\[A-Za-z]+) *\n", context)
    if "Undefined control sequence" in cause and command:
        cause = f"{cause.rstrip('.')} {command[1]}"
        hint = f"look for it in the spec's latex: entries and in your template; {hint}"
    return Diagnostic("tex-failed", f"{engine} stopped: {cause}", hint, Location(str(source), line, 1, text))


def _first_error(log: str) -> tuple[int, str, str]:
    """Its line, or 0 if TeX gives none; its message; and the rest of the log."""
    error = re.search(r"^(?:error: )?(?:\./)?report\.tex:(\d+): (.*)|^! (.*)", log, re.M)
    if error is None:
        lines = log.strip().splitlines() or ["it gave no output"]
        return 0, lines[-1], ""
    return int(error[1] or 0), error[2] or error[3], log[error.end() :]
