"""The three writers on trees made by hand, so that no analysis or builder takes part."""

import io
from types import SimpleNamespace

import pytest
from rich.console import Console
from sympy import Symbol, symbols

import episym
from episym.document.phrases import because, formula
from episym.document.selection import selected
from episym.document.theorems import Argument, proposition
from episym.document.tree import (
    Equation,
    IfPresent,
    Paragraph,
    Ref,
    Section,
    Sentence,
    Table,
    Topic,
    UserText,
    View,
)
from episym.notation import vietnamese
from episym.report.latex import LatexWriter, joined
from episym.report.text import escape
from episym.results.base import Condition, Named, Quantity, Step, Theorem
from episym.typesetting.scope import Scope
from episym.typesetting.sentences import Typesetter
from episym.views import notebook, terminal
from episym.wording.inline import R0, F, Notation, V
from episym.wording.messages import LeadIn, Phrase
from episym.wording.reasons import Missing

beta, gamma, mu, p, k, x, y = symbols("beta gamma mu p k_1 x y")
NUMBER = Quantity(short=beta / k, where=(Named(k, gamma + mu, role="rate"),), value=2.0)
SYSTEM = episym.loads("""
compartments: {S: 9, I: 1, V: 0}
parameters: {beta_h: 1, a: 1}
equations: {S: -beta_h*S*I, I: beta_h*S*I - a*I, V: a*I}
""").system


class Says(Phrase):
    STABLE = "it is stable"
    UNSTABLE = "it is unstable"


class Lead(LeadIn):
    BY = "by its equation,"


def as_latex(blocks, labels=(), system=None):
    writer = LatexWriter(Typesetter(Scope(system), 42, labels), "m:", (), numbered=False)
    return " ".join(joined(writer.blocks(selected(blocks, View.REPORT))).split())


def as_summary(blocks):
    document = SimpleNamespace(
        model=SimpleNamespace(system=SYSTEM), section=lambda name: Section(blocks), without_repeats=list
    )
    console = Console(file=io.StringIO(), width=300)
    console.print(terminal.summary(document, ["r0"]))
    return " ".join(console.file.getvalue().split()[4:])  # after the name and the heading


def as_markdown(blocks):
    writer = notebook._Writer(Typesetter(Scope(), 56))
    return " ".join(" ".join(writer.blocks(selected(blocks, View.NOTEBOOK))).split())


def paragraph(*sentences):
    return [Paragraph(sentences)]


def less(left, right):
    return Condition(Quantity(short=left), "<", Quantity(short=right))


def test_a_name_is_defined_after_its_first_use_and_only_then():
    twice = paragraph(*[Sentence("it is ", formula(R0, "=", NUMBER), shown=View.ALL)] * 2)
    stated = r"It is $\mathcal{R}_{0} = \beta/k_{1}$"
    assert as_latex(twice) == as_markdown(twice) == rf"{stated}, where $k_{{1}} = \gamma + \mu$. {stated}."
    assert as_summary(twice) == "It is R0 = beta/k_1. where k_1 = gamma + mu It is R0 = beta/k_1."


def test_the_punctuation_after_a_display_goes_into_it():
    tex = as_latex(paragraph(Sentence("if ", Equation([(x, "<", y)], "eq:a"), ", then all is well")))
    assert tex == r"If \begin{equation}\label{m:eq:a} x < y, \end{equation} then all is well."


def test_a_marked_equation_stands_alone_in_the_short_views():
    blocks = paragraph(Sentence("a long preamble gives ", Equation([(x, "=", y)], shown=View.ALL)))
    assert as_summary(blocks) == "x = y"
    assert as_markdown(blocks) == r"$$\begin{aligned} x &= y \end{aligned}$$"
    assert as_latex(blocks).startswith("A long preamble")


@pytest.mark.parametrize("status", ["proved", "false", "undecided"])
def test_every_view_states_every_hypothesis_and_the_status(status):
    theorem = Theorem(
        conclusion=Says.STABLE(),
        status=status,
        fixed={mu: 0},
        assuming=(less(p, x),),
        when=(less(x, y),),
        otherwise=Says.UNSTABLE(),
    )
    blocks = proposition(theorem, "it")
    shown = [
        view(blocks).replace("$", "").replace("\\mu", "mu") for view in (as_latex, as_markdown, as_summary)
    ]
    for text in shown:
        assert all(part in text for part in ("mu = 0", "p < x", "x < y", Says.STABLE(), Says.UNSTABLE()))
    assert (r"\begin{proposition}" in shown[0]) == (status == "proved")
    assert (shown[2].split()[0] == "proved") == (status == "proved")


def test_a_reference_to_what_is_left_out_falls_back():
    blocks = paragraph(Sentence("see ", IfPresent("eq:a", Ref("eq:a"), "the model")))
    assert as_latex(blocks, {"eq:a"}) == r"See \eqref{m:eq:a}."
    assert as_latex(blocks) == "See the model."


def test_one_name_with_two_meanings_gets_two_symbols():
    a = Symbol("a_1")

    def topic(label, meaning):
        return Topic(paragraph(Sentence(a)), subject=label, names=[Named(a, meaning)])

    tex = as_latex([topic("E_0", x + 1), topic("E_1", y + 1), topic("E_1", x + 1)])
    assert tex == "$a_{1}$, where $a_{1} = 1 + x$. $a_{1}^{*}$, where $a_{1}^{*} = 1 + y$. $a_{1}$."


def test_the_texts_own_letters_give_way_to_the_specs():
    blocks = paragraph(Sentence([F, V, Symbol("V"), Notation("|S| + D^-1"), Notation("[[a, -G], [C, M]]")]))
    assert as_latex(blocks, system=SYSTEM) == (
        r"$\mathbf{F}$, $\mathbf{V}$, $V$, $|\mathsf{S}| + D^{-1}$ and "
        r"$\bigl(\begin{smallmatrix} \mathsf{a} & -G \\ C & M \end{smallmatrix}\bigr)$."
    )


def test_users_words_keep_their_case_and_only_sure_names_become_mathematics():
    blocks = paragraph(Sentence(UserText("a rate, beta_h, of 5$ *a* [b]"), shown=View.ALL))
    assert as_latex(blocks, system=SYSTEM) == r"a rate, $\beta_{h}$, of 5\$ *a* [b]."
    assert as_summary(blocks) == "a rate, beta_h, of 5$ *a* [b]."
    assert not set("*[_") & set(as_markdown(blocks))


def test_text_stays_text():
    assert escape(r"50% & \input{a_b}") == r"50\% \& \textbackslash{}input\{a\_b\}"
    assert escape("Dvořák β") == r"Dvo\v{r}\'{a}k \ensuremath{\beta}"
    assert escape("[x]") == "{[}x]"
    beyond_ascii = {letter for letter in escape("".join(map(chr, range(0x3000)))) if not letter.isascii()}
    assert beyond_ascii <= vietnamese.SLOTS.keys()  # which the preamble declares


def test_a_sentence_has_one_colon():
    for reason in (Missing.OUT_OF_TIME(), Missing.NO_CLOSED_FORM(cause=Missing.OUT_OF_TIME())):
        tex = as_latex(paragraph(Sentence("none", because(reason))))
        assert tex.count(":") == 1
        assert reason in tex


def test_a_table_drops_empty_columns_and_defines_what_its_cells_use():
    table = Table("tab:a", [Sentence("one")], ["A", "B", "C"], [[x, None, beta / k]], shown=View.ALL)
    blocks = [Topic([Paragraph([table])], names=NUMBER.where)]
    assert r"\toprule A & C \\ \midrule $x$ & $\beta/k_{1}$ \\" in as_latex(blocks)
    assert r"$k_{1} = \gamma + \mu$" in as_latex(blocks)
    assert as_markdown(blocks).startswith(r"| A | C | | --- | --- | | $x$ | $\beta/k_{1}$ |")
    assert as_summary(blocks).startswith("A C x beta/k_1")


def test_a_substitution_is_written_once_in_a_proof():
    step, argument = Step(Lead.BY(), x, y + 1), Argument()
    tex = as_latex(paragraph(*argument.sentences([step]), *argument.sentences([step])))
    assert tex.count("x = 1 + y") == 1
    assert tex.count("$x$") == 1
