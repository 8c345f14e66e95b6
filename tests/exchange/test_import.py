import random
import re

import libsbml
import pytest
from typer.testing import CliRunner

from episym import EpisymError
from episym.cli import app
from episym.sbml import import_sbml
from episym.spec import print_expression, read_spec

SIR = {"S": 990, "I": 10, "R": 0}
RATES = {"beta": 0.0005, "gamma": 0.1}
SPREAD = [("S + I -> 2 I", "cell*beta*S*I"), ("I -> R", "cell*gamma*I")]


def arrows(model):
    return sorted(f"{flow.source or ''}>{flow.target or ''}" for flow in model.system.flows)


def infected(model):
    return [x.name for x in model.system.infected]


@pytest.mark.parametrize("level", [(2, 1), (2, 4), (3, 1), (3, 2)])
def test_a_file_as_copasi_writes_it(sbml, imported, agrees, level):
    species = SIR | {"S": {"initialConcentration": 990, "name": "Susceptible people (S)"}}
    path = sbml(
        species | {"N": {"initialConcentration": 0, "boundaryCondition": True}},
        {"beta": 0.5},
        [
            ("S + I -> 2 I", "cell*law(I, S, beta, N)"),
            ("I -> R", "cell*k1*I", {"k1": 0.1}),
            ("R -> S", "cell*k1*R", {"k1": 0.01}),
        ],
        rules=["N = S + I + R"],
        functions={"law": "lambda(S, I, k, N, k*I*S/N)"},  # its S is the model's I
        level=level,
    )
    model = imported(path)
    spec = model.system.spec
    assert [(f.source, f.target, print_expression(f.rate)) for f in spec.flows] == [
        ("S", "I", "beta*S*I/N"),
        ("I", "R", "k1_J1"),
        ("R", "S", "k1_J2"),
    ]
    assert (spec.title, spec.compartments[0].description) == ("A small model", "Susceptible people")
    assert infected(model) == ["I"]
    assert model.r0.value == pytest.approx(5)
    agrees(model, path)


def test_rate_rules_become_flows(sbml, imported, agrees):
    rules = [
        "S' = mu*1000 - beta*S*I - mu*S",
        "E' = beta*S*I - (sigma + mu)*E",
        "I' = sigma*E - (gamma + mu)*I",
    ]
    path = sbml({}, {"S": 990, "E": 0, "I": 10, "mu": 0.01, "sigma": 0.2} | RATES, rules=rules)
    model = imported(path)
    assert {"S>E", "E>I"} <= set(arrows(model))
    assert model.r0.value == pytest.approx(0.5 * 0.2 / (0.21 * 0.11))
    agrees(model, path)


def test_reactions_that_are_halves_of_a_flow_are_joined(sbml, imported, agrees):
    reactions = [("S -> E", "beta*S*I"), ("E ->", "sigma*E"), ("-> I", "sigma*E - gamma*I")]
    path = sbml(
        {"S": 990, "E": 0, "I": 10, "C": 0}, RATES | {"sigma": 0.2}, reactions, rules=["C' = beta*S*I"]
    )
    model = imported(path)
    assert arrows(model) == [">C", "E>I", "I>", "S>E"]
    assert model.r0.value == pytest.approx(5)
    agrees(model, path)


def test_a_reversible_law_is_two_flows_but_a_complement_is_not(sbml, imported, agrees):
    reactions = [("S <-> I", "cell*(beta*S*I - gamma*I)"), ("I <-> R", "(1 - gamma)*I*(1 - R/2000)/50")]
    path = sbml(SIR, RATES, reactions)
    model = imported(path)
    assert arrows(model) == ["I>R", "I>S", "S>I"]
    agrees(model, path)


def test_a_burst_is_no_new_infection(sbml, imported, agrees):
    reactions = [
        ("V + T -> I", "k*T*V"),
        ("I -> 20 V", "d*I"),
        ("V ->", "c*V"),
        ("-> T", "100"),
        ("T ->", "T/10"),
    ]
    path = sbml({"T": 1000, "I": 0, "V": 1}, {"k": 0.001, "d": 0.5, "c": 3}, reactions)
    model = imported(path)
    assert "T>I" in arrows(model)
    assert model.r0.value == pytest.approx(20 * 1 / (3 + 1))  # burst size times a virion's chance to infect
    agrees(model, path)


def test_sizes_amounts_and_conversion_factors(sbml, imported, agrees):
    species = {
        "S": {"initialAmount": 1980},
        "I": 10,
        "R": {
            "initialConcentration": 1,
            "hasOnlySubstanceUnits": True,
            "compartment": "ward",
            "conversionFactor": "f",
        },
        "W": {"initialAmount": 6, "boundaryCondition": True},
    }
    path = sbml(species, RATES | {"f": 0.5}, [*SPREAD, ("W -> S", "W")], sizes={"cell": 2, "ward": 5})
    model = imported(path)
    assert print_expression(model.system.spec.flows[1].rate) == "beta*S*I"
    assert "W" in {p.name for p in model.system.spec.parameters}
    agrees(model, path, ["[S]", "[I]", "R"])


def test_in_a_growing_compartment_species_are_amounts(sbml, imported, agrees):
    path = sbml(SIR, RATES, SPREAD, sizes={"cell": 2}, rules=["cell = 2 + time/10"])
    agrees(imported(path), path, ["S", "I", "R"])


def test_stoichiometry_by_formula(sbml, imported, agrees):
    def edit(model):
        model.getReaction(1).getProduct(0).createStoichiometryMath().setMath(
            libsbml.parseL3Formula("1 - gamma")
        )

    path = sbml(SIR, RATES, SPREAD, level=(2, 4), edit=edit)
    agrees(imported(path), path)


def test_initial_assignments_keep_their_starting_values(sbml, imported, agrees):
    def edit(model):
        model.getParameter("ModelValue_1").setName("Initial for gamma")

    path = sbml(
        SIR,
        {"beta": None, "gamma": 0.1, "N": 2000, "before": None, "size": None, "ModelValue_1": None},
        [("S -> I", "beta*S*I/size"), ("I -> R", "ModelValue_1*I")],
        rules=["S := N - I", "size := S + I", "beta := 5*gamma", "before := beta", "ModelValue_1 := gamma"],
        events=[("time > 5", {"beta": "0"}), ("time > 15", {"beta": "before"})],
        edit=edit,
    )
    model = imported(path)
    assert "ModelValue_1" not in model.system.declared
    assert float(model.with_values({"N": 50}).system.values[model.system.parameters[2]]) == 50
    agrees(model, path)


@pytest.mark.parametrize(
    "formula",
    [
        "piecewise(1, time < 5, 0.2, 5 <= time && time < 20, 0.6)",
        "piecewise(1, xor(time > 5, time > 20), 0.5) + piecewise(0.1, lt(3, time, 9), 0)",
        "1 + sin(2*pi*time/7)/2 + exponentiale^(-time)",
        "log10(10 + time)/log(2, 5) + root(3, 1 + time)/9 + sqrt(time + 1)/9",
        "arcsin(time/50) + arccos(time/60)/3 + arctan(time)/4 + arcsinh(time)/9",
        "sech(time) + coth(time + 1)/9 + factorial(3)/12",
        "rem(time, 7)/7 + quotient(time, 10)/9 + max(0.1, 1 - time, 0.2) + min(1, time)/9 + ceil(time/9)/9",
        "(time > 10)*0.5 + abs(t - 20)/20",
    ],
)
def test_functions_of_time(sbml, imported, agrees, formula):
    reactions = [("S -> I", "beta*f*S*I"), SPREAD[1]]
    path = sbml(SIR, RATES | {"f": None, "t": 25}, reactions, rules=[f"f = {formula}"])
    model = imported(path)
    assert model.r0.value is None and "time" in model.r0.reason
    agrees(model, path)


@pytest.mark.parametrize(
    "events",
    [
        [("time >= start", {"beta": "beta/4", "S": "S/2", "R": "R + S/2"})],
        [("start < time && time < end", {"beta": "beta*exp(-time/9)"}), ("time > end", {"beta": "0.0004"})],
        [("(time - start)/7 > 1", {"beta": "0"}), ("20 - time < 0", {"beta": "0.001"})],
        [("(time > 3 && time < start) || time > end || time > 12", {"I": "I + 50"})],
        [("time > start", {"beta": "time/9000"}, {"delay": "end/2"})],
        [("time > start", {"I": "2*I"}, {"delay": "2", "early": False})],
        [("time >= 0", {"beta": "0"}), ("time >= 0", {"gamma": "0.3"}, {"initialValue": False})],
        [
            ("time > 5", {"beta": "gamma/900"}, {"priority": "1"}),
            ("time > 5", {"gamma": "0.3"}, {"priority": "2"}),
        ],
        [
            ("time > 5", {"beta": "gamma/900"}, {"priority": "1", "early": False}),
            ("time > 5", {"gamma": "0.3"}, {"priority": "2", "early": False}),
        ],
    ],
)
def test_events_at_fixed_times(sbml, imported, agrees, events):
    path = sbml(SIR, RATES | {"start": 6, "end": 12}, SPREAD, events=events)
    model = imported(path)
    assert model.system.interventions
    agrees(model, path)


@pytest.mark.parametrize("on", [0, 1])
def test_a_switch_in_a_trigger_stays_a_parameter(sbml, imported, agrees, on):
    path = sbml(SIR, RATES | {"on": 0}, SPREAD, events=[("on == 1 && time > 5", {"beta": "0"})])
    agrees(imported(path), path, values={"on": on})


def test_what_only_records_is_left_out_with_a_note(sbml, tmp_path):
    path = sbml(
        SIR,
        RATES | {"peak": 0, "lagged": None, "total": None},
        SPREAD,
        rules=["lagged = delay(I, 2)", "total = S + I"],
        events=[("rateOf(I) < 0", {"peak": "time"})],
    )
    spec = import_sbml(path, tmp_path / "m.yaml")
    notes = " ".join(note.message for note in spec.diagnostics if note.code == "sbml-changed")
    assert "'e0' is left out" in notes and "lagged is left out" in notes
    assert [d.name for d in spec.definitions] == ["total"] and not spec.interventions


def test_all_refusals_come_in_one_run_with_their_lines(sbml, tmp_path):
    path = sbml(
        SIR,
        RATES | {"x": 1, "next": 7},
        [("S -> I", "beta*S*delay(I, 2)"), ("I -> R", "gamma*I*nowhere")],
        rules=["0 = x - S"],
        events=[
            ("I > 100", {"beta": "0"}),
            ("sin(time) > 0", {"S": "1"}),
            ("time > next", {"next": "next + 7", "I": "0"}),
        ],
        level=(3, 1),
        edit=lambda model: model.getReaction(1).setFast(True),
    )
    with pytest.raises(EpisymError) as caught:
        import_sbml(path, tmp_path / "m.yaml")
    found = [(d.location.text.split()[0].strip("<>"), d.message) for d in caught.value.diagnostics]
    expected = [
        ("algebraicRule", "algebraic rule"),
        ("kineticLaw", "delay"),
        ("reaction", "fast reaction 'J1'"),
        ("kineticLaw", "'nowhere'"),
        ("event", r"'e0'.*the state \(I\)"),
        ("event", "'e1'.*periodic"),
        ("event", r"'e2'.*\(next\)"),
    ]
    assert len(found) == len(expected)
    for (tag, message), (wanted, pattern) in zip(found, expected):
        assert tag == wanted and re.search(pattern, message)
    assert not (tmp_path / "m.yaml").exists()


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        (lambda text: "", "not-sbml", "as XML"),
        (lambda text: "compartments: {S: 1}", "not-sbml", "as XML"),
        (lambda text: text[: len(text) // 2], "not-sbml", "as XML"),
        (lambda text: "<html></html>", "not-sbml", "<html>"),
        (lambda text: text.replace("<times/>", "<times/>" + "<apply><abs/>" * 900, 1), "not-sbml", "nested"),
        (lambda text: re.sub("(?s)<model.*</model>", "", text), "not-sbml", "no model"),
        (lambda text: text.replace("listOfReactions", "listOfReaction"), "invalid-sbml", "listOfReaction"),
        (lambda text: text.replace('species="R"', 'species="Q"'), "invalid-sbml", "'Q'"),
        (
            lambda text: text.replace(
                " level=",
                ' xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1"'
                ' comp:required="true" level=',
            ).replace(
                "</model>",
                '<comp:listOfPorts><comp:port comp:id="p" comp:idRef="S"/></comp:listOfPorts></model>',
            ),
            "sbml-unsupported",
            "'comp'",
        ),
    ],
)
def test_bad_files(sbml, tmp_path, change, code, words):
    path = sbml(SIR, RATES, SPREAD)
    path.write_text(change(path.read_text()))
    with pytest.raises(EpisymError, match=words) as caught:
        import_sbml(path, tmp_path / "m.yaml")
    assert caught.value.diagnostics[0].code == code


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rules": ["beta = gamma", "gamma = beta"]}, "defined by each other"),
        ({"rules": ["beta = f(1)"], "functions": {"f": "lambda(x, f(x))"}}, "endless"),
        ({"rules": [f"beta = {'f(' * 40}S{')' * 40}"], "functions": {"f": "lambda(x, x*x)"}}, "parts"),
    ],
)
def test_formulas_without_end(sbml, tmp_path, options, words):
    with pytest.raises(EpisymError, match=words):
        import_sbml(sbml(SIR, RATES, SPREAD, **options), tmp_path / "m.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_encodings(sbml, imported, encoding):
    path = sbml(SIR, RATES, SPREAD)
    text = (
        path.read_text()
        .replace("A small model", "Côte d'Ivoire")
        .replace("UTF-8", encoding.removesuffix("-sig"))
    )
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert imported(path).system.spec.title == "Côte d'Ivoire"


@pytest.mark.parametrize("seed", range(6))
def test_random_networks(sbml, imported, agrees, seed):
    rng = random.Random(seed)
    species = {
        id: {
            rng.choice(["initialAmount", "initialConcentration"]): rng.uniform(1, 2),
            "compartment": rng.choice(["cell", "ward"]),
            "hasOnlySubstanceUnits": rng.random() < 0.3,
        }
        for id in "ABCD"
    }
    reactions = [(f"{id} ->", f"{id}^2") for id in species]
    for _ in range(5):
        used, made = (rng.sample("ABCD", rng.randint(0, 2)) for _ in range(2))
        sides = (" + ".join(f"{rng.choice([1, 1, 2, 0.5])} {id}" for id in side) for side in (used, made))
        reactions.append((" -> ".join(sides), "*".join(["0.05", *used])))
    path = sbml(species, {}, reactions, sizes={"cell": 1, "ward": 2.5})
    agrees(
        imported(path), path, [id if s["hasOnlySubstanceUnits"] else f"[{id}]" for id, s in species.items()]
    )


def test_the_command_says_what_it_inferred_and_keeps_an_edited_spec(sbml, tmp_path):
    out = tmp_path / "m.yaml"
    path = sbml(SIR, RATES, SPREAD)

    def run(*more):
        return CliRunner().invoke(app, ["import", str(path), "--out", str(out), *more])

    first = run()
    assert first.exit_code == 0 and re.search("inferred.*: I", first.output) and "inferred" in out.read_text()
    assert run().exit_code == 0  # nothing would be lost
    out.write_text(edited := out.read_text() + "# mine\n")
    assert "--force" in str(run().exception) and out.read_text() == edited
    assert "did you mean 'I'" in str(run("--infected", "i", "--force").exception)
    for names in (["I,R"], ["I R"], ["I", "--infected", "R"]):
        assert run("--force", "--infected", *names).exit_code == 0
        assert read_spec(out).infected == ("I", "R") and "inferred" not in out.read_text()
    with pytest.raises(EpisymError, match="itself"):
        import_sbml(path, path, force=True)


def test_a_model_without_infection_still_runs(sbml, imported, agrees):
    path = sbml({"E": 10, "L": 0}, {"k": 0.3}, [("-> E", "5 - k*E"), ("-> L", "k*E - L^2/100")])
    model = imported(path)
    assert infected(model) == [] and model.r0.value is None and model.r0.reason
    agrees(model, path)


def test_ids_that_mean_something_else_in_a_spec_or_in_yaml(sbml, imported, agrees):
    ids = [
        "exp",
        "sum",
        "min",
        "lambda",
        "on",
        "null",
        "_k",
        "e1",
        "in",
        "piecewise",
        "value",
        "set",
        "R0",
        "or",
    ]

    def edit(model):  # libSBML's own formula syntax would not take all of these
        for i, id in enumerate(ids):
            model.getParameter(f"k{i}").setId(id)
            model.getReaction(0).getKineticLaw().renameSIdRefs(f"k{i}", id)

    law = f"beta*S*I*exp(-min(I, 50)/100)*({' + '.join(f'k{i}' for i in range(len(ids)))})"
    path = sbml(
        SIR, RATES | {f"k{i}": i / 91 for i in range(len(ids))}, [("S -> I", law), SPREAD[1]], edit=edit
    )
    agrees(imported(path), path)


def test_a_waning_rate_and_a_clock_are_functions_of_time(sbml, imported, agrees):
    rules = ["beta' = -k*beta", "weeks' = 1/7", "gamma' = I/100000"]
    path = sbml(
        SIR, RATES | {"k": 0.03, "weeks": 1}, SPREAD, rules=rules, events=[("weeks > 3", {"I": "I/2"})]
    )
    model = imported(path)
    assert [x.name for x in model.system.states] == ["S", "I", "R", "gamma"]
    assert model.system.interventions[0].at.subs(model.system.values) == 14
    agrees(model, path)


def test_a_size_is_a_parameter_only_where_it_does_not_cancel(sbml, imported, agrees):
    for recovery, expected in (("cell*gamma*I", {"beta", "gamma"}), ("gamma*I", {"beta", "gamma", "cell"})):
        path = sbml(SIR, RATES, [SPREAD[0], ("I -> R", recovery)], sizes={"cell": 2.5})
        model = imported(path)
        assert {p.name for p in model.system.parameters} == expected
        agrees(model, path, ["[S]", "[I]", "[R]"])
