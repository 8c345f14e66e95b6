import re
from dataclasses import replace

import pytest
from sympy import Symbol, symbols

import episym
from episym.report import report, write_report
from episym.report.diagram.placement import place
from episym.report.matrices import diagonal_blocks
from episym.report.notebook import display_latex
from episym.report.prose import Prose
from episym.report.scope import Scope
from episym.report.text import escape
from episym.results.base import Matrix, Named

SIR = """
compartments: {S: 990, I: 10, R: 0}
infected: [I]
parameters: {Lambda: 10, mu: 0.01, beta: 0.5, gamma: 0.24}
definitions: {N: S + I + R}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I, rate: beta*S*I/N}
  - {from: I, to: R, per_capita: gamma}
  - {from: [S, I, R], per_capita: mu}
"""


@pytest.fixture
def source(tmp_path):
    def write(model, *sections):
        return " ".join(report(model, tmp_path, sections=sections, pdf=False).tex.read_text().split())

    return write


def test_it_opens_with_the_findings_and_proves_the_threshold(source):
    tex = source(episym.loads(SIR))
    findings = tex[tex.index("Findings") : tex.index(r"\section{The model}")]
    assert r"$\mathcal{R}_{0} = \beta/(\gamma + \mu)$. At the given values, $\mathcal{R}_{0} = 2$" in findings
    assert "one endemic equilibrium at these values, and it is locally stable" in findings
    assert r"\beta$~($+1.000$), $\gamma$~($-0.960$) and $\mu$~($-0.040$)" in findings
    assert r"\frac{\beta S I}{N} - (\gamma + \mu) I" in tex
    assert r"N &\le \frac{\Lambda}{\mu}".replace("&", "") in tex
    assert r"is locally asymptotically stable if $\mathcal{R}_{0} < 1$, and it is unstable" in tex
    assert tex.count("N = S + I + R") == tex.count(r"k_{1} = \gamma + \mu") == 1


def test_an_unproved_statement_is_no_proposition(source):
    model = episym.loads(SIR)
    model.__dict__["stability"] = tuple(replace(result, status="undecided") for result in model.stability)
    tex = source(model, "findings", "stability")
    assert r"\begin{proposition}" not in tex
    assert "are proved" not in tex
    assert tex.count("neither proved nor refuted") == tex.count("a numerical result, and not a proof") == 2


def test_nothing_is_said_of_values_that_are_not_given(source):
    tex = source(episym.loads(SIR.replace("beta: 0.5", "beta: ")), "findings", "equilibria", "simulations")
    assert r"\mathcal{R}_{0} = \beta/(\gamma + \mu)" in tex
    assert "at these values" not in tex
    assert "was not simulated" in tex


def test_time_dependent_rates_give_the_reason_and_a_simulation(source):
    tex = source(episym.loads(SIR.replace("beta*S", "beta*exp(-t)*S")))
    assert "No basic reproduction number is reported: the rates depend on time" in tex
    assert r"\addplot" in tex
    assert r"\section{Sensitivity}" not in tex


def test_failed_assumptions_and_claims_are_among_the_findings(source, bundled):
    findings = source(bundled("malaria_typhoid"), "diagram")
    assert findings.count(r"\node[infected]") == 10
    growing = """
    compartments: {S: 10, I: 1}
    infected: [I]
    parameters: {L: 1, mu: 0.1, beta: 0.01, r: 0.5}
    flows:
      - {to: S, rate: L}
      - {from: S, to: I, rate: beta*S*I}
      - {to: I, rate: r*I, new_infection: false}
      - {from: [S, I], per_capita: mu}
    """
    assert "An assumption of the next-generation method fails" in source(episym.loads(growing), "findings")
    tex = source(episym.loads(SIR + "claims: [{r0: 2}, {r0: beta/gamma}]"), "findings", "claims")
    assert "Of the two claims that were checked, one fails" in tex
    assert r"\paragraph{Claim 2 fails.}" in tex


def test_only_the_methods_that_are_used_are_cited(source):
    cited = re.findall(r"\\bibitem\{(\w+)\}", source(episym.loads(SIR), "r0"))
    assert cited == ["diekmann1990", "vandendriessche2002"]


def test_a_large_structured_model_is_summarised(source):
    grouped = """
    strata: {group: 30}
    compartments: {"S[group]": 99, "I[group]": 1}
    infected: [I]
    parameters: {"C[group,group]": 0.01, gamma: 0.1}
    definitions: {"lambda[a]": "sum(b in group, C[a, b]*I[b])/100"}
    flows: [{from: S, to: I, per_capita: lambda}, {from: I, to: S, per_capita: gamma}]
    """
    tex = source(episym.loads(grouped), "diagram", "parameters", "equations")
    assert r"\sum_{b} C_{a,b} I_{b}" in tex
    assert tex.count(r"{\mathrm{d}t}") == 2
    assert len(re.findall(r"\\node\[(?:healthy|infected)", tex)) == 2
    assert len(tex) < 6000


def test_the_same_model_gives_the_same_file(tmp_path):
    first, second = (write_report(episym.loads(SIR), tmp_path / name).read_bytes() for name in "ab")
    assert first == second


def test_one_name_with_two_meanings_gets_two_symbols():
    scope, a, (x, y) = Scope(), Symbol("a_1"), symbols("x y")
    seen = []
    for label, short in (("E_0", x + 1), ("E_1", y + 1), ("E_1", x + 1)):
        scope.enter(label)
        scope.learn([Named(a, short)])
        seen.append(scope.tex(a))
    assert seen == ["a_{1}", "a_{1}^{*}", "a_{1}"]


def test_prose_tells_names_from_words_and_matrices_from_compartments():
    model = episym.loads(SIR.replace("gamma", "a").replace("R", "V"))
    prose = Prose(Scope(model.system))
    assert prose("a flow from S to V, as a has no value") == "a flow from $S$ to $V$, as $a$ has no value"
    assert prose("V is a non-singular M-matrix") == r"$\mathbf{V}$ is a non-singular M-matrix"
    assert prose("where mu - a >= 1e-5 fails") == r"where $\mu - a \ge 10^{-5}$ fails"


def test_text_stays_text():
    assert escape(r"50% & \input{a_b}") == r"50\% \& \textbackslash{}input\{a\_b\}"
    assert escape("Dvořák β") == r"Dvo\v{r}\'{a}k \ensuremath{\beta}"
    assert escape("[x]") == "{[}x]"
    assert escape("".join(map(chr, range(0x3000)))).isascii()


def test_a_grid_is_laid_out_as_a_grid():
    cell = {(i, j): 3 * i + j for i in range(4) for j in range(3)}
    arrows = {
        (n, cell[far]): 1.0 for (i, j), n in cell.items() for far in ((i + 1, j), (i, j + 1)) if far in cell
    }
    at = place(12, arrows, {}, 5)
    assert len(set(at)) == 12
    assert {(at[b][0] - at[a][0], at[b][1] - at[a][1]) for a, b in arrows} == {(1, 0), (0, 1)}


def test_results_display_in_a_notebook():
    model = episym.loads("title: 5$ *a* <b>" + SIR + "claims: [{r0: 2}]")
    assert r"\frac{\mathrm{d}R}{\mathrm{d}t} &= \gamma I - \mu R" in display_latex(model)
    assert not re.search(r"5\$|\*a\*|<b>", display_latex(model))
    assert "r0" not in vars(model)  # showing a model derives nothing
    assert r"\mathcal{R}_{0} &= \frac{\beta}{k_{1}} = 2" in display_latex(model.r0)
    assert r"k_{1} &= \gamma + \mu" in display_latex(model.r0)
    assert r"S^{0} &= \frac{\Lambda}{\mu} = 1000" in display_latex(model.disease_free)
    assert "**Proved:**" in display_latex(model.stability)
    assert "pmatrix" in display_latex(model.jacobian)
    others = (model.r0.sensitivity, model.r0.sensitivity["mu"], model.thresholds, model.thresholds["beta"])
    for result in (*others, model.structure, model.equilibria, model.bifurcations, model.claims):
        shown = display_latex(result, model)
        assert shown and shown.count("$$") % 2 == 0
        assert not re.search(r"\\(label|ref|resizebox|begin\{equation|allowbreak)", shown)


def test_a_general_argument_keeps_its_own_letters():
    prose = Prose(Scope(episym.loads(SIR).system))
    tex = prose("Write it as [[-D, -G], [C, M]], with P = C D^-1 G and a root with Re z >= 0.")
    assert r"\begin{smallmatrix} -D & -G \\ C & M \end{smallmatrix}" in tex
    assert prose.general("each class's |1 + r|^2, or S") == r"each class's $|1 + r|^2$, or $\mathsf{S}$"
    assert r"with $P = C D^{-1} G$ and a root with $\operatorname{Re} z \ge 0$." in tex


def test_an_equilibrium_that_does_not_exist_gets_no_verdict(source):
    tex = source(episym.loads(SIR, values={"beta": 0.1}), "stability")  # R0 = 0.4
    assert r"At the given values, $\mathcal{E}_{1}$ does not exist." in tex


# Four compartments transmit, and D counts the dead.
ROUTES = """
compartments: {S: 4000, E: 6, I: 1, J: 0, Q: 0, R: 0, D: 0}
infected: [E, I, J, Q]
parameters: {Pi: 2, mu: 1/(70*365), beta: 0.5, e_E: 0.2, e_J: 0, kappa: 1/4, q: 0.25, g: 0.1, d: 0.02, r: 0.1}
definitions: {N: S + E + I + J + Q + R}
flows:
  - {to: S, rate: Pi}
  - {from: S, to: E, rate: S*(beta*e_E*E + beta*I + beta*e_J*J + beta*e_J*Q)/N}
  - {from: E, to: I, per_capita: kappa}
  - {from: E, to: Q, per_capita: q}
  - {from: [I, Q], to: J, per_capita: g}
  - {from: [I, J], to: R, per_capita: r}
  - {from: [I, J], to: D, per_capita: d}
  - {from: [S, E, I, J, Q, R], per_capita: mu}
"""


@pytest.fixture(scope="module")
def routes():
    return episym.loads(ROUTES)


def test_a_sum_over_routes_is_shown_with_its_parts(source, routes):
    findings = source(routes, "findings").replace("&", "")
    assert r"\mathcal{R}_{0} = \mathcal{R}_{E} + \mathcal{R}_{I} + \mathcal{R}_{J}" in findings
    assert r"\mathcal{R}_{E} = \frac{\beta e_{E}}{k_{1}}" in findings
    assert r"largest part is $\mathcal{R}_{I} \approx 1.1361$" in findings  # 0.5*0.25/(0.500039*0.220039)
    assert r"$\mathcal{R}_{E}$ & $E$ & $1$ & $1/k_{1}$ & $\beta e_{E}$ & $0.2$" in source(routes, "r0")


def test_a_counter_has_no_value_at_an_equilibrium(source, routes):
    tex = source(routes, "equilibria")
    assert "$J$ &" in tex
    assert "$D$ &" not in tex


def test_parameters_are_shown_as_typed_and_a_zero_is_outside_the_proofs(source, routes):
    tex = source(routes, "parameters")
    assert r"$1/(70 \cdot 365) \approx 3.914 \times 10^{-5}$" in tex
    assert "$1/4$" in tex
    assert "The given value of $e_{J}$ is not among these" in tex


def test_a_jacobian_names_a_repeated_force_once_with_a_free_letter(source, routes):
    tex = source(routes, "stability").replace("&", "")
    assert tex.count(r"\beta e_{E} E + \beta I + \beta e_{J} J") == 1
    assert r"P_{1} = \beta e_{E} E" in tex  # Q is a compartment


def test_a_large_jacobian_is_given_by_its_diagonal_blocks():
    x, y, z = symbols("x y z")
    entries = {(x, x): -x, (x, z): y, (z, x): y, (y, x): z, (y, y): -y}
    found = diagonal_blocks(Matrix((x, y, z), (x, y, z), entries))
    assert [(b.rows, len(b.entries)) for b in found] == [((x, z), 3), ((y,), 1)]


def test_equations_are_indexed_only_where_all_groups_share_them(source, bundled):
    assert r"\frac{\mathrm{d}I_{a}}{\mathrm{d}t} &= \sigma E_{a} - \gamma_{a} I_{a}" in source(
        bundled("age_seir"), "equations"
    )
    assert source(bundled("two_patches"), "equations").count(r"{\mathrm{d}t}") == 6  # people move


def test_what_is_left_out_defines_nothing_and_is_not_cited(source, tmp_path):
    model, template = episym.loads(SIR), tmp_path / "own.j2"
    template.write_text('<< formula(R0, "=", model.r0) >> << sections.sensitivity >>')
    tex = report(model, tmp_path, template=template, pdf=False).tex.read_text()
    assert tex.index(r"k_{1} = \gamma + \mu") < tex.index("Chitnis, Hyman and Cushing (2008)")
    assert r"\cite" not in tex + report(model, tmp_path, without="references", pdf=False).tex.read_text()
