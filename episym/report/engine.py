"""jinja2 set up for LaTeX: << value >>, <% statement %> and <# comment #>, with escaping always on."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2.runtime import Context, Macro

from episym.report.scope import equilibrium_latex
from episym.report.text import Tex, listed

TEMPLATES = Path(__file__).parent / "templates"
_FLOAT = re.compile(
    r"(\\begin\{(?:figure|table)\}.*?\\end\{(?:figure|table)\}|\{\\small\n.*?\\end\{longtable\}\})", re.S
)


class _Context(Context):
    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        result = super().call(function, *args, **kwargs)
        return Tex(result) if isinstance(function, Macro) else result  # escaped once already


@jinja2.pass_context
def _printed(context: Context, value: Any) -> Tex:
    return context["printed"](value)


def _through(name: str) -> Any:
    """The template function of that name as a filter."""
    return jinja2.pass_context(lambda context, value: context[name](value))


def _run_on(sections: Iterable[str], equations: str) -> Tex:
    """The sections as one paragraph, and then their figure, the equations, and the tables of all."""
    sections = list(sections)
    floats = [found for tex in (*sections, equations) for found in _FLOAT.findall(tex)]
    words = "\n".join(filter(None, (_FLOAT.sub("", tex).strip() for tex in sections)))
    figures = [tex for tex in floats if tex.startswith(r"\begin{figure}")]
    tables = [tex for tex in floats if tex not in figures]
    return Tex("\n\n".join([words, *figures, _FLOAT.sub("", equations), *tables]))


@cache
def environment(folder: Path | None = None) -> jinja2.Environment:
    """Templates in `folder` take the place of episym's own of the same name."""
    own = jinja2.FileSystemLoader(TEMPLATES)
    search = [jinja2.FileSystemLoader(folder, encoding="utf-8-sig")] if folder else []
    found = jinja2.Environment(
        loader=jinja2.ChoiceLoader([*search, own, jinja2.PrefixLoader({"episym": own})]),
        variable_start_string="<<",
        variable_end_string=">>",
        block_start_string="<%",
        block_end_string="%>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printed,
        optimized=False,
        extensions=["jinja2.ext.do"],
    )
    found.context_class = _Context
    found.filters |= {
        name: _through(name)
        for name in ("clause", "noun", "eigenvalue", "margin", "route_parts", "output", "symbol")
    }
    found.filters |= {
        "tex": Tex,
        "run_on": _run_on,
        "trim": lambda text: type(text)(text.strip()),
        "upper_first": lambda text: type(text)(text[:1].upper() + text[1:]),
        "equilibrium": lambda label: Tex(f"${equilibrium_latex(label)}$"),
        "listed": jinja2.pass_context(lambda c, items, *rest: listed(map(c["printed"], items), *rest)),
    }
    return found


def tidied(tex: str) -> str:
    """No paragraph break before a display, none doubled, and each display on lines of its own."""
    tex = re.sub(r"[ \t]+$", "", tex, flags=re.M)
    tex = re.sub(r"\s*\n(?=\\begin\{(?:equation|align))", "\n", tex)
    tex = re.sub(r"(\\end\{(?:equation|align|alignat)\*?\}) *(?=\S)", "\\1\n", tex)
    tex = re.sub(r"\s*\n(?=\\end\{(?:proof|proposition|quote))", "\n", tex)
    tex = re.sub(r"(\\paragraph\{.*\}|\\begin\{proof\})\n\n", "\\1\n", tex)
    # The end-of-proof mark belongs on the last line of a closing display.
    tex = re.sub(r"(?<!\\end\{aligned\})(?<=\.)(\n\\end\{equation\*\}\n\\end\{proof\})", r" \\qedhere\1", tex)
    return re.sub(r"\n{3,}", "\n\n", tex).strip()
