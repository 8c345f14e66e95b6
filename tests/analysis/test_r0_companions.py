"""The numbers that stand beside R0, and the shape of its formula. Values are derived by hand."""

import pytest
from sympy import Pow, S, Symbol, preorder_traversal, simplify, sympify

from episym.wording.reproduction import SplitNote

CHOLERA = ">S: m*H; S>I: b*S*I/H + e*S*B/(K + B); I>@ g; >B: x*I; >B: r*B; B>@ d; S,I>@ m"
CHOLERA_VALUES = "m=0.05 H=100 b=0.1 e=0.2 K=50 g=0.15 x=0.3 d=0.5"
VECTOR = "S>I: a*b*S*Y/(S + I); I>S@ r; X>Y: a*c*X*I/(S + I); Y>X@ m"


def formula(text):
    return sympify(text, {name: Symbol(name) for name in "SINEQ"})


def occurrences(expr, name):
    return expr.count(Symbol(name))


def test_the_start_before_slow_vaccination(sketch):
    flows = "S>I: b*S*I/N; V>I: e*b*V*I/N; S>V@ v; I>R@ g"
    model = sketch(
        "S=990 V=0 I=10 R=0", "I", "b=0.5 v=0.001 e=0.1 g=0.1", flows, definitions={"N": "S+V+I+R"}
    )
    assert (model.r0.value, model.r0.at_start.value) == pytest.approx((0.5, 4.95))


def test_a_largely_immune_start_with_two_cycles(sketch):
    flows = ">S: 100*m; S>I: b*S*I/N; S>J: c*S*J/N; I,J>R@ g; S,I,J,R>@ m"
    model = sketch(
        "S=10 I=1 J=9 R=80", "I J", "b=0.3 c=0.6 g=0.19 m=0.01", flows, definitions={"N": "S+I+J+R"}
    )
    assert (model.r0.value, model.r0.at_start.value) == pytest.approx((3, 0.3))


def test_no_number_at_a_start_that_is_not_given(sketch):
    r0 = sketch("S I", "I", "L=1 m=0.1 b=0.1", ">S: L; S>I: b*S*I; S,I>@ m").r0
    assert (r0.value, r0.at_start) == (pytest.approx(10), None)


def test_virions_are_not_a_generation(sketch):
    flows = ">T: L; T>@ m; T>I: k*T*V; I>@ d; >V: n*d*I; V>@ c"
    r0 = sketch("T=1000 I=0 V=1", "I V", "L=10 m=0.01 k=2.4e-5 d=0.5 n=1000 c=3", flows).r0
    number = r0.infection_to_infection
    assert (r0.value, number.value) == pytest.approx((8**0.5, 8))
    assert number.expr == formula("k*n*L/(m*c)")
    assert r0.split.phrase is SplitNote.DEFAULT


def test_direct_and_waterborne_cases_add_up(sketch):
    number = sketch("S=99 I=1 B=0", "I B", f"{CHOLERA_VALUES} r=0.1", CHOLERA).r0.infection_to_infection
    assert simplify(number.expr - formula("(b + e*H*x/(K*(d - r)))/(g + m)")) == 0
    assert number.value == pytest.approx(2)
    assert [condition.holds for condition in number.conditions] == [True]


def test_bacteria_that_persist_alone_leave_it_no_value(sketch):
    r0 = sketch("S=99 I=1 B=0", "I B", f"{CHOLERA_VALUES} r=0.6", CHOLERA).r0
    assert r0.value > 1
    assert r0.infection_to_infection.value is None


def test_it_is_r0_under_the_split_by_contacts(sketch):
    r0 = sketch("S=99 I=1 B=0", "I B", f"{CHOLERA_VALUES} r=0.1", CHOLERA, split="contacts").r0
    assert (r0.value, r0.infection_to_infection) == (pytest.approx(2), None)
    assert r0.split.phrase is SplitNote.CONTACTS


def test_hosts_and_vectors_give_the_square(sketch):
    r0 = sketch("S=99 I=1 X=500 Y=0", "I Y", "a=0.3 b=0.5 c=0.4 r=0.1 m=0.2", VECTOR).r0
    number = r0.infection_to_infection
    assert (number.value, number.power, number.moved_into_V) == (pytest.approx(4.5), 2, ())
    assert r0.split.phrase is SplitNote.USUAL


def test_direct_cases_add_to_those_through_a_vector(sketch):
    flows = f"{VECTOR}; S>I: d*S*I/(S + I)"
    r0 = sketch("S=99 I=1 X=500 Y=0", "I Y", "a=0.3 b=0.5 c=0.4 r=0.1 m=0.2 d=0.05", flows).r0
    assert r0.value == pytest.approx((0.5 + (0.25 + 18) ** 0.5) / 2)
    assert r0.infection_to_infection.value == pytest.approx(0.5 + 4.5)


def test_two_groups_that_infect_each_other_have_no_other_number(bundled):
    assert bundled("two_patches").r0.infection_to_infection is None


def test_the_share_at_risk_is_written_once(sketch):
    force = "(b1*I + b2*C + b3*T)"
    flows = (
        f">S: (1 - v)*L; >V: v*L; V>S@ w; S>E: {force}*S; V>E: (1 - e)*{force}*V; E>I@ s; I>T@ p*k;"
        "I>C@ (1 - p)*k; C>T@ q; T>S@ r; S,V,E,I,C,T>@ m"
    )
    r0 = sketch("S V E I C T", "E I C T", "L v w b1 b2 b3 e s p k q r m", flows).r0
    for expr in (r0.short, r0.expr):
        assert [occurrences(expr, name) for name in ("e", "b1", "b2", "b3")] == [1] * 4
    assert occurrences(r0.expr, "L") == 1


def test_what_two_kinds_of_host_share_is_written_once_under_the_root(sketch):
    flows = (
        "S>A: p*a*b*S*Y/N; S>I: (1 - p)*a*b*S*Y/N; A>S@ g; I>S@ h; X>Y: a*X*(c*A + d*I)/N;"
        ">X: m*M - f*m*Y; >Y: f*m*Y; X,Y>@ m"
    )
    r0 = sketch("S=99 A=0 I=1 X=50 Y=0", "A I Y", "p a b c d g h m M f", flows, definitions={"N": "S+A+I"}).r0
    assert [occurrences(r0.expr, name) for name in ("a", "b", "M")] == [1] * 3


def test_a_shared_denominator_leaves_the_root(bundled):
    r0 = bundled("two_patches").r0
    gamma, mu, there, back = map(Symbol, ("gamma", "mu", "m_city", "m_village"))
    assert list(preorder_traversal(r0.expr)).count(gamma + mu + there + back) == 1


def test_the_square_in_a_discriminant_stays_whole(sketch):
    r0 = sketch("S=99 I=1 B=0", "I B", f"{CHOLERA_VALUES} r=0", CHOLERA.replace(">B: r*B; ", "")).r0
    (root,) = [power for power in r0.expr.atoms(Pow) if power.exp == S.Half]
    assert formula("b**2/(g + m)**2") in root.base.args
