"""Stability of an endemic block of any size, by comparison with a Metzler matrix.

Let the block be [[-D, -G], [C, M]], uninfected compartments first, with D diagonal. An eigenvector for z
has an infected part y with z y = (M - P + sum of z / (z + d_i) P_i) y, where P_i = c_i g_i / d_i and P is
their sum. If Re z >= 0, then |z / (z + d_i)| < 1, and so (M - (1 - t) P) |y| >= 0 for some t < 1. That
cannot be when M is irreducible and M y* <= 0, unless P = 0 and M y* = 0.
"""

from sympy import Add, Expr, S, Symbol

from episym.algebra.linear import blocks
from episym.analysis.stability.facts import Fact
from episym.analysis.stability.metzler import Signs
from episym.analysis.stability.prover import Prover
from episym.analysis.stability.site import Site
from episym.analysis.stability.spectrum import Piece
from episym.results.base import Step

STEPS = (
    Step(
        "With the uninfected compartments first, write this block as [[-D, -G], [C, M]]. Here D is "
        "diagonal and positive, G and C have no negative entry, M is irreducible, and with P = C D^-1 G the "
        "matrix M - P has no negative entry off its diagonal. By the equilibrium equations, M y <= 0 for "
        "the infected coordinates y, and M y and P are not both 0."
    ),
    Step(
        "Suppose that z is an eigenvalue with Re z >= 0, and u the infected part of its eigenvector. "
        "Eliminating the uninfected part leaves M - P, plus each term of P times z/(z + d) for its entry d "
        "of D. That factor is less than 1 in modulus, so (M - sP)|u| >= 0 for some s in (0, 1]. But by the "
        "Perron–Frobenius theorem every eigenvalue of M - sP has a negative real part, which rules that "
        "out. So all roots of this factor have negative real parts."
    ),
)


def applies(site: Site, prover: Prover, piece: Piece) -> list[Fact] | None:
    """The facts under which the block has that form, or None if that is not shown."""
    model, sign = site.model, Signs(prover)
    infected = [x for x in piece.block if x in model.system.infected]
    healthy = [x for x in piece.block if x not in infected]
    if not infected or any(x not in site.unknowns for x in piece.block):
        return None
    if any((x, y) in piece.entries for x in healthy for y in healthy if x != y):
        return None

    def J(x: Symbol, y: Symbol) -> Expr:
        return piece.entries.get((x, y), S.Zero)

    if any(
        sign(-J(s, s)) != 1 or any(None in (sign(-J(s, x)), sign(J(x, s))) for x in infected) for s in healthy
    ):
        return None
    cells = [(x, y) for x in infected for y in infected]
    feedback = {(x, y): Add(*(J(x, s) * J(s, y) / J(s, s) for s in healthy)) for x, y in cells}
    rest = (J(x, y) - feedback[x, y] for x, y in cells if x != y)
    if any(sign(entry) is None for entry in rest):
        return None
    if len(blocks(infected, [(x, y) for x, y in cells if x != y and sign(J(x, y)) == 1])) > 1:
        return None
    defined: dict[Symbol, Expr] = {}
    for symbol in (symbol for symbol in model.definitions if symbol in site.unknowns):
        defined[site.unknowns[symbol]] = site.at(model.definitions[symbol]).xreplace(defined)
    equations = {fact.of: fact.expr for fact in site.equations}
    gaps = (equations[x] - Add(*(J(x, y) * site.state[y] for y in infected)) for x in infected)
    slack = {known if (known := sign(gap)) is not None else sign(gap.xreplace(defined)) for gap in gaps}
    if None in slack or (1 not in slack and not any(sign(entry) == 1 for entry in feedback.values())):
        return None
    return sign.facts
