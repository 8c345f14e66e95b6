"""First, plain reader of flat specs."""

import re
from dataclasses import replace
from fractions import Fraction
from graphlib import TopologicalSorter
from pathlib import Path

from ruamel.yaml import YAML

from episym.errors import Diagnostic, Location, SpecError, did_you_mean
from episym.spec.records import *
from episym.spec.tree import *


def parse_expression(text, names):
    ts = re.findall(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\w+|\*\*|[<>=!]=|\S", text)[::-1]

    def eat(*k):
        return ts.pop() if ts and ts[-1] in k else None

    def bad(m):
        raise SpecError(Diagnostic("bad-expression", f"{m} in {text}"))

    def logic(ops=("or", "and")):
        if not ops:
            if eat("not"):
                return Call("not", (logic(()),))
            a = add()
            return Call(o, (a, add())) if (o := eat("<", ">", "<=", ">=", "==", "!=")) else a
        xs = [logic(ops[1:])]
        while eat(ops[0]):
            xs.append(logic(ops[1:]))
        return Call(ops[0], tuple(xs)) if xs[1:] else xs[0]

    def add():
        xs = [Negative(mul()) if eat("+", "-") == "-" else mul()]
        while o := eat("+", "-"):
            xs.append(Negative(mul()) if o == "-" else mul())
        return Sum(tuple(xs)) if xs[1:] else xs[0]

    def mul():
        f, d = [power()], []
        while o := eat("*", "/"):
            (f if o == "*" else d).append(power())
        return Product(tuple(f), tuple(d)) if f[1:] or d else f[0]

    def power():
        if eat("-"):
            return Negative(power())
        a = atom()
        return Power(a, power()) if eat("^", "**") else a

    def atom():
        t = ts.pop() if ts else bad("early end")
        if t == "(":
            a = logic()
            eat(")") or bad("missing )")
            return a
        if t[0] in "0123456789.":
            return Number(Fraction(t))
        if eat("("):
            xs = [logic()]
            while eat(","):
                xs.append(logic())
            eat(")") or bad("missing )")
            return Call(t, tuple(xs))
        return Name(t) if t in names else Builtin(t) if t in ("t", "pi") else bad(f"unknown name {t}")

    node = logic()
    return bad(f"unexpected {ts[-1]}") if ts else node


def read_spec(path):
    return parse_spec(Path(path).read_text(), str(path))


def parse_spec(text, file="<spec>"):
    lines = text.split("\n")

    def at(n):
        return Location(file, n.start_mark.line + 1, n.start_mark.column + 1, lines[n.start_mark.line])

    def m(n, short=None):
        if n is None or n.value == "":
            return {}
        return {k.value: v for k, v in n.value} if n.id == "mapping" else {short: n}

    def s(n):
        return "" if n is None else n.value

    def seq(n):
        return [] if n is None else n.value if n.id == "sequence" else [n]

    def x(n):
        return parse_expression(n.value, names) if s(n) else None

    def num(n):
        if not s(n):
            return None
        a, _, b = n.value.partition("/")
        return Fraction(a) / Fraction(b or 1)

    def flag(n):
        return None if n is None else n.value == "true"

    def xs(n):
        return {k: x(v) for k, v in m(n).items()}

    def ivs(n):
        return tuple(Intervention(x(m(i)["at"]), xs(m(i)["set"]), at(i)) for i in seq(n))

    root = YAML(typ="safe", pure=True).compose(text)
    top = m(root)
    g = top.get
    names = {k for key in ("compartments", "parameters", "definitions", "populations") for k in m(g(key))}

    def decl(key, short):
        for k, v in g(key).value if g(key) else ():
            d = m(v, short)
            yield (
                d.get,
                dict(
                    name=k.value, location=at(k), **{f: s(d.get(f)) for f in ("description", "unit", "latex")}
                ),
            )

    cs = tuple(Compartment(initial=x(d("initial")), **k) for d, k in decl("compartments", "initial"))
    ps = tuple(
        Parameter(
            value=x(d("value")),
            range=tuple(map(num, seq(d("range")))) or None,
            min=num(d("min")),
            max=num(d("max")),
            **k,
        )
        for d, k in decl("parameters", "value")
    )
    ds = {k["name"]: Definition(expr=x(d("expr") or d("value")), **k) for d, k in decl("definitions", "expr")}
    pops = {k: tuple(map(s, seq(v))) for k, v in m(g("populations")).items()}
    for k, v in pops.items():
        ds.setdefault(k, Definition(name=k, expr=parse_expression("+".join(v), names)))
    from episym.spec.printer import print_expression

    order = TopologicalSorter(
        {k: [w for w in re.findall(r"\w+", print_expression(d.expr)) if w in ds] for k, d in ds.items()}
    ).static_order()
    flows = []
    for n in seq(g("flows")):
        d = m(n).get
        for a in seq(d("from")) or [None]:
            flows.append(
                Flow(
                    source=s(a) or None,
                    target=s(d("to")) or None,
                    rate=x(d("rate") or d("per_capita")),
                    per_capita=bool(d("per_capita")),
                    new_infection=flag(d("new_infection")),
                    description=s(d("description")),
                    location=at(n),
                )
            )
    prop = g("proportions")
    prop = (
        None
        if prop is None or prop.value == "false"
        else {c: c.lower() if c.lower() not in names else c + "_frac" for v in pops.values() for c in v}
        | ({} if prop.value == "true" else {k: s(v) for k, v in m(prop).items()})
    )
    rn = {k: s(v) for k, v in m(g("reproduction_numbers")).items()}
    scen = {}
    for k, v in m(g("scenarios")).items():
        d = m(v)
        scen[k] = Scenario(
            {a: x(b) for a, b in d.items() if a in names} | xs(d.get("set")),
            ivs(d.get("interventions")),
            s(d.get("description")),
            at(v),
        )
    kw = dict(
        equations={k: Equation(x(v), at(v)) for k, v in m(g("equations")).items()},
        disease_free={k: Equation(x(v), at(v)) for k, v in m(g("disease_free")).items()},
        new_infections=tuple(
            Override(x(m(n)["term"]), flag(m(n).get("value")) is not False, s(m(n).get("to")) or None, at(n))
            for n in seq(g("new_infections"))
        ),
        interventions=ivs(g("interventions")),
    )
    names |= {"R0", *rn, *(prop or {}).values()}
    claims = []
    for n in seq(g("claims")):
        d = m(n).get
        k = dict(scenario=s(d("scenario")), values=xs(d("set")), source=s(d("source")), location=at(n))
        if d("equilibrium"):
            of = "+".join(map(s, seq(d("equilibrium"))))
            claims += [
                Claim(kind="equilibrium", of=of, name=a, expr=x(b), text=s(b), **k)
                for a, b in m(d("state")).items()
            ]
            if d("stable"):
                claims.append(Claim(kind="stable", of=of, truth=flag(d("stable")), **k))
        else:
            v = d("r0") or d("value")
            claims.append(
                Claim(
                    kind="r0" if d("r0") else "index",
                    of=s(d("of")) or "R0",
                    name=s(d("index")),
                    expr=x(v),
                    text=s(v),
                    **k,
                )
            )
    return Spec(
        name=s(g("name")) or re.sub(r"\W", "", Path(file).stem),
        file=file,
        **{k: s(g(k)) for k in ("title", "description", "source", "time_unit")},
        horizon=num(g("horizon")),
        compartments=cs,
        parameters=ps,
        definitions=tuple(ds[k] for k in order),
        flows=tuple(flows),
        infected=tuple(map(s, seq(g("infected")))) if g("infected") else None,
        reproduction_numbers=rn,
        populations=pops,
        proportions=prop,
        scenarios=scen,
        claims=tuple(claims),
        locations={k.value: at(k) for k, _ in root.value},
        **kw,
    )


def override(spec, scenario=None, values=None):
    new = {}
    if scenario:
        if scenario not in spec.scenarios:
            raise SpecError(
                Diagnostic(
                    "unknown-scenario", f"no scenario '{scenario}'", did_you_mean(scenario, spec.scenarios)
                )
            )
        new |= spec.scenarios[scenario].values
        spec = replace(
            spec, scenario=scenario, interventions=spec.interventions + spec.scenarios[scenario].interventions
        )
    names = {d.name for d in (*spec.compartments, *spec.parameters)}
    for k, v in (values or {}).items():
        if k not in names:
            raise SpecError(
                Diagnostic("unknown-name", f"no parameter or compartment '{k}'", did_you_mean(k, names))
            )
        new[k] = parse_expression(str(v), names)
    return replace(
        spec,
        compartments=tuple(
            replace(c, initial=new[c.name]) if c.name in new else c for c in spec.compartments
        ),
        parameters=tuple(replace(p, value=new[p.name]) if p.name in new else p for p in spec.parameters),
    )
