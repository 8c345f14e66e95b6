import numpy as np
import pytest

import episym
from episym import SpecError
from episym.spec import override, parse_spec, print_expression
from episym.spec.magnitude import exact_value

GROUPS = """\
strata:
  age: [0-4, 5-64, 65+]
  patch: [north, south]
compartments:
  S[age, patch]: [[1, 2], [3, 4], [5, 6]]
  I[age, patch]: {initial: S0/10}
parameters:
  S0[age]: {65+: 3, 0-4: 1, 5-64: 2}
  C[age, age]: [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
  m[patch, patch]: [[0, 0.1], [0.3, 0]]
  alpha[age]: [0.2, 0.02, 0]
  b: 0.7
definitions:
  lambda[a, p]: sum(c, C[a, c]*I[c, p])/N[p]
  N[patch]: sum(age, S + I)
infected: [I]
"""
FLOWS = """\
flows:
  - {to: 'S[0-4, p]', rate: b*N}
  - {from: S, to: I, per_capita: lambda}
  - {from: [S, I], move: {age: age + 1}, per_capita: alpha}
  - from: I[a, p]
    to: I[a, q]
    per_capita: m[p, q]
"""
EQUATIONS = """\
equations:
  S[0-4, p]: b*N - lambda[0-4, p]*S[0-4, p] - alpha[0-4]*S[0-4, p]
  S[a, p]: alpha[a-1]*S[a-1, p] - lambda*S - alpha*S
  dI[a, p]/dt: lambda*S + alpha[a-1]*I[a-1, p] - alpha*I + sum(q, m[q, p]*I[a, q] - m[p, q]*I[a, p])
"""
STAGED = """\
compartments: {S: 9, E: {initial: 4, stages: 2}, I: 0, D: 0}
parameters: {b: 1, s: 2, d: 3, mu: 5}
flows:
  - {from: S, to: E, per_capita: b*I}
  - {from: E, to: I, rate: s*E}
  - {from: E, to: D, per_capita: d}
  - {from: E, per_capita: mu}
"""


def slopes(text, state):
    system = episym.loads(text).system
    point = {**system.values, **dict(zip(system.states, state))}
    return [float(system.inline(system.odes[x]).xreplace(point)) for x in system.states]


def flows(text):
    return [(f.source, f.target, print_expression(f.rate)) for f in parse_spec(text).flows]


def numbers(records, family, field="value"):
    return [float(exact_value(getattr(record, field))) for record in records if record.family == family]


@pytest.mark.parametrize("dynamics", [FLOWS, EQUATIONS], ids=["flows", "equations"])
def test_two_strata_agree_with_arrays(dynamics):
    S, I = state = np.random.default_rng(1).uniform(1, 2, (2, 3, 2))
    C, m, alpha = (
        np.arange(1, 10).reshape(3, 3),
        np.array([[0, 0.1], [0.3, 0]]),
        np.array([[0.2], [0.02], [0]]),
    )
    N = (S + I).sum(axis=0)
    infection = C @ I / N * S
    dS, dI = (np.roll(alpha * X, 1, axis=0) - alpha * X for X in (S, I))
    dS[0] += 0.7 * N
    expected = np.ravel([dS - infection, dI + infection + I @ m - I * m.sum(axis=1)])
    assert slopes(GROUPS + dynamics, state.ravel()) == pytest.approx(expected)


def test_members_know_their_family():
    spec = parse_spec(
        GROUPS + FLOWS + "populations: {'P[patch]': [S, I]}\nreproduction_numbers: {'R[patch]': I}"
    )
    last = spec.compartments[-1]
    assert (last.name, last.family, last.labels) == ("I_65plus_south", "I", ("65+", "south"))
    assert print_expression(last.initial) == "S0_65plus/10"
    assert numbers(spec.parameters, "S0") == [1, 2, 3]
    assert spec.infected == tuple(c.name for c in spec.compartments[6:])
    assert spec.populations["P_south"] == tuple(c.name for c in spec.compartments[1::2])
    assert spec.reproduction_numbers == {"R_north": "I_0to4_north", "R_south": "I_0to4_south"}
    assert (spec.written.flows[2].source, spec.written.flows[2].target) == (
        "S[age, patch]",
        "S[age+1, patch]",
    )
    assert print_expression(spec.written.definitions[0].expr) == "sum(c in age, C[a, c]*I[c, p])/N[p]"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"m": 2}, [2, 2, 2, 2]),
        ({"m": "10*m"}, [0, 1, 3, 0]),
        ({"m": np.array([[1, 2], [3, 4]])}, [1, 2, 3, 4]),
        ({"m": "[[1, 2], [3, 4]]", "m_south_north": 9}, [1, 2, 9, 4]),
        ({"m[north, p]": {"south": 6, "north": 5}}, [5, 6, 0.3, 0]),
        ({"m[p, p]": 1}, [1, 0.1, 0.3, 1]),
    ],
)
def test_families_can_be_set(given, expected):
    assert numbers(override(parse_spec(GROUPS + FLOWS), None, given).parameters, "m") == expected


@pytest.mark.parametrize(
    ("old", "new", "code", "mend"),
    [
        ("m[p, q]", "m[p]", "bad-index", "m[patch, patch]"),
        ("m[p, q]", "m[a, q]", "bad-index", "the order is"),
        ("m[p, q]", "m[p, r]", "bad-index", "north, south"),
        ("to: I[a, q]", "to: I[a, nort]", "bad-index", "'north'"),
        ("m[p, q]", "N", "missing-index", "N[q]"),
        ("sum(age, S + I)", "S + I", "missing-index", "sum(age, ...)"),
        ("sum(age, S + I)", "sum(S + I)", "bad-expression", "sum(age, ...)"),
        ("alpha[age]", "alpha[ages]", "unknown-stratum", "'age'"),
        ("[0.2, 0.02, 0]", "[0.2, 0.02]", "wrong-length", "0-4, 5-64, 65+"),
        ("[0.2, 0.02, 0]", "[0,2, 1, 0]", "ambiguous-comma", "0.2"),
        ("  b: 0.7", "  b: 0.7\n  N_north: 1", "repeated-name", "rename"),
        ("'S[0-4, p]'", "S[0-4, p]", "needs-quotes", "'S[0-4, p]'"),
        ("[north, south]", "[north, North]", "bad-label", "its own"),
    ],
)
def test_slips(old, new, code, mend):
    with pytest.raises(SpecError) as caught:
        parse_spec((GROUPS + FLOWS).replace(old, new))
    (found,) = caught.value.diagnostics
    assert found.code == code
    assert mend in found.hint


def test_competing_outcomes_end_the_period_and_deaths_do_not():
    assert flows(STAGED) == [
        ("S", "E_1", "b*I"),
        ("E_1", "E_2", "2*(s + d)"),
        ("E_2", "I", "2*s"),
        ("E_2", "D", "2*d"),
        ("E_1", None, "mu"),
        ("E_2", None, "mu"),
    ]
    spec = override(parse_spec(STAGED), None, {"E": 7})
    assert numbers(spec.compartments, "E", "initial") == [7, 0]
    assert print_expression(spec.definitions[0].expr) == "E_1 + E_2"


def test_a_flow_can_choose_its_stages():
    chosen = STAGED.replace("capita: d", "capita: d, from_stage: each").replace(
        "mu}", "mu, from_stage: last}"
    )
    assert flows(chosen)[1:] == [
        ("E_1", "E_2", "2*(s + mu)"),
        ("E_2", "I", "2*s"),
        ("E_1", "D", "d"),
        ("E_2", "D", "d"),
        ("E_2", None, "2*mu"),
    ]


def test_infection_strikes_at_any_stage():
    found = flows(STAGED.replace("capita: d", "capita: d*I"))
    assert found[1:5] == [
        ("E_1", "E_2", "2*s"),
        ("E_2", "I", "2*s"),
        ("E_1", "D", "d*I"),
        ("E_2", "D", "d*I"),
    ]


def test_moves_keep_the_stage():
    assert flows("""
strata: {g: [x, y]}
compartments:
  I[g]: {stages: 2}
flows:
  - {from: I, per_capita: 3, from_stage: last}
  - {from: I, move: {g: g + 1}, per_capita: 5}
""") == [
        ("I_x_1", "I_x_2", "2*3"),
        ("I_x_2", None, "2*3"),
        ("I_y_1", "I_y_2", "2*3"),
        ("I_y_2", None, "2*3"),
        ("I_x_1", "I_y_1", "5"),
        ("I_x_2", "I_y_2", "5"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        STAGED.replace("s*E", "s"),
        STAGED.replace("to: I, ", "").replace("to: D, ", ""),
        STAGED + "interventions: [{at: 1, set: {E: E/2}}]",
    ],
    ids=["not proportional", "never ends", "shared how"],
)
def test_what_stages_leave_open_is_refused(text):
    with pytest.raises(SpecError, match="bad-stages"):
        parse_spec(text)


def tabled(tmp_path, declaration, content, labels="[young, old]"):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    text = f"""
strata: {{age: {labels}}}
compartments:
  S[age]: 1
parameters:
  {declaration}
flows:
  - {{from: S, move: {{age: b}}, per_capita: C}}
"""
    return parse_spec(
        text.replace("per_capita: C", "per_capita: 1") if "age, age" not in text else text,
        str(tmp_path / "s.yaml"),
    )


@pytest.mark.parametrize(
    "content",
    [
        "age,young,old\nyoung,1.5,2\nold,3,1250\n",
        ",old,young\r\nold,1250,3\r\nyoung,2,1.5\r\n".encode("utf-16"),
        "\ufeffsep=;\n;Young;OLD;;\n\nyoung;1,5;2;;\nold;3;1.250;;\n;;;;\n",
        'Contacts, 2020\n\n,,young,old\n,young,"1.5",2\n,old,3,"1,250"\nSource: made up\n',
        '"young"\t"old"\n"young"\t15e-1\t2\n"old"\t3\t1250',
        "old,young,\n2,1.5,young\n1250,3,old\n",
        "from,to,n\nold,old,1250\nyoung,old,2\nold,young,3\nyoung,young,3/2\n",
        "young,note,age,old\nper day,,,per day\n1.5,made up,young,2\n3,,old,1250\n",
    ],
    ids=["plain", "reordered", "european", "decorated", "from R", "mirrored", "long", "annotated"],
)
def test_matrices_as_they_are_saved(tmp_path, content):
    assert numbers(tabled(tmp_path, "C[age, age]: t.csv", content).parameters, "C") == [1.5, 2, 3, 1250]


@pytest.mark.parametrize(
    ("declaration", "content"),
    [
        ("t.csv", "old,2\nyoung,0.5\n"),
        ("t.csv", "age,g,size\n,,people\n-,-,people\nyoung,0.5,9\nold,2,9\n"),
        ("t.csv", "old,young\n2,50%\n"),
        ("t.csv", "age,size,G\nyoung,9,0.5\nold,9,2\n"),
        ("t.csv", ",age,rate\n0,young,0.5\n1,old,2\n"),
        ("t.csv", ",young,old\nsize,9,9\ng,0.5,2\n"),
        ("{value: t.csv, column: rate}", "size;rate;age\n9;0,5;young\n9;2;old\n"),
    ],
)
def test_vectors_as_they_are_saved(tmp_path, declaration, content):
    assert numbers(tabled(tmp_path, f"g[age]: {declaration}", content).parameters, "g") == [0.5, 2]


@pytest.mark.parametrize("content", [",2,1\n1,2,1\n2,4,3\n", "a,b,v\n1,1,1\n1,2,2\n2,1,3\n2,2,4\n"])
def test_labels_that_are_numbers(tmp_path, content):
    assert numbers(tabled(tmp_path, "C[age, age]: t.csv", content, "2").parameters, "C") == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("young,old\n1,2\n3,4\n5,6\n", "rows have no labels"),
        ("1,2,3\n4,5,6\n", "holds no labels"),
        (",young,old\nyoung,1,2\n", "no value for old, young"),
        (",young,old\nyoung,1,2\nolde,3,4\n", r"t.csv:3:1.*\n.*\n.*\n.*did you mean 'old'"),
        (",young,olde\nyoung,1,2\nold,3,4\n", "t.csv:1:8.*'olde' is not a label"),
        (",young,old\nyoung,1,2\nyoung,3,4\n", "already given on line 2"),
        (",young,old\nyoung,,2\nold,3,4\n", "t.csv:2:7.*empty"),
        (",young,old\nyoung,NA,2\nold,3,4\n", "'NA' is not a number"),
        (",young,old\nyoung,1,5,2\nold,3,4\n", "under no heading"),
        (";young;old\nyoung;1,250;2\nold;3;4\n", "may mark thousands"),
    ],
)
def test_bad_tables(tmp_path, content, message):
    with pytest.raises(SpecError, match=message):
        tabled(tmp_path, "C[age, age]: t.csv", content)


def test_tables_stay_in_the_folder(tmp_path):
    (inner := tmp_path / "inner").mkdir()
    (outside := tmp_path / "t.csv").write_text("young,1\nold,2\n")
    (inner / "link.csv").symlink_to(outside)
    for path in ("../t.csv", outside, "link.csv"):
        with pytest.raises(SpecError, match="outside-folder"):
            tabled(inner, f"g[age]: {path}", "")


def test_a_large_table_keeps_only_what_is_not_zero(tmp_path):
    n = 40
    rows = [["", *range(1, n + 1)], *([i + 1, *(int(j == (i + 1) % n) for j in range(n))] for i in range(n))]
    content = "\n".join(",".join(map(str, row)) for row in rows)
    spec = tabled(tmp_path, "C[age, age]: t.csv", content, n)
    assert (len(spec.parameters), len(spec.flows)) == (n, n)
    assert numbers(override(spec, None, {"C": "2*C"}).parameters, "C") == [2] * n
    with pytest.raises(SpecError, match="sparse: false"):
        override(spec, None, {"C[1, 3]": 1})
    assert len(tabled(tmp_path, "C[age, age]: {value: t.csv, sparse: false}", content, n).parameters) == n * n


def test_long_rows_of_numbers():
    row = [i / 4 for i in range(20)]
    text = f"""
title: see {row}
strata: {{g: 20, h: 2}}
compartments: [S]
parameters:
  C[h, g]: [&first {row}, *first]
flows: []
"""
    spec = parse_spec(text)
    assert (spec.title, numbers(spec.parameters, "C")) == (f"see {row}", row * 2)
    with pytest.raises(SpecError, match=r"6:26: error \[bad-number"):
        parse_spec(text.replace("0.25", "0.2.5"))


def test_bundled_staged_r0(bundled):
    beta, sigma, gamma, mu = 0.5, 1 / 5, 1 / 6, 1 / (70 * 365)
    onset, recovery = (4 * sigma / (4 * sigma + mu)) ** 4, (3 * gamma / (3 * gamma + mu)) ** 3
    assert bundled("staged_seir").r0.value == pytest.approx(beta * onset * (1 - recovery) / mu)


def test_a_bare_name_in_its_own_new_value_is_the_member_being_set():
    spec = override(parse_spec(GROUPS + FLOWS), None, {"C[65+, c]": "2*C", "S0[5-64]": "S0 + 10"})
    values = {p.name: exact_value(p.value) for p in spec.parameters}
    assert [value for name, value in values.items() if name[0] == "C"] == [1, 2, 3, 4, 5, 6, 14, 16, 18]
    assert [value for name, value in values.items() if name[0] == "S"] == [1, 12, 3]
