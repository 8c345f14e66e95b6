"""The JSON document of `episym derive`. docs/json.md is its reference."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from sympy import Basic, Expr, Symbol

from episym.algebra.budget import size
from episym.analysis.derivation import Derivation
from episym.notation.text import to_text
from episym.results.base import Condition, Matrix, Named, Polynomial, Proof, Quantity, Step
from episym.results.claims import Verdict
from episym.results.equilibria import Branch, Equilibrium
from episym.results.stability import Bifurcation, Factor, Stability
from episym.results.threshold import R0, Component, Threshold

Json = dict[str, Any]

_MAX_WRITTEN_OUT = 6_000  # symbols in one formula
_MAX_ENTRIES = 10_000


def _object(required: Json, reason: str | None = None, **optional: Any) -> Json:
    """Optional fields are left out when empty, so that every null has its reason beside it."""
    kept = {key: value for key, value in optional.items() if value not in (None, "", [], {})}
    if reason is None and None in required.values():
        reason = "it could not be decided at the given values"
    return {**required, **({"reason": reason} if reason else {}), **kept}


def _number(value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else float(value) + 0.0


def document(
    derivation: Derivation, thresholds: Iterable[str] = (), hosts: Mapping[str, Quantity] | None = None
) -> Json:
    """`thresholds` names further parameters to solve for; `hosts` adds type reproduction numbers."""
    return _Writer(derivation).document(thresholds, hosts or {})


def verdicts(derivation: Derivation) -> list[Json]:
    return list(map(_Writer(derivation).verdict, derivation.claims))


class _Writer:
    def __init__(self, derivation: Derivation) -> None:
        self.derivation, self.system = derivation, derivation.system
        self.rank = {x: i for i, x in enumerate(self.system.states)}
        self._texts: dict[Basic, str] = {}

    def text(self, expr: Basic) -> str:
        if expr not in self._texts:
            self._texts[expr] = to_text(expr, self.rank, "**")
        return self._texts[expr]

    def texts(self, exprs: Mapping[Symbol, Expr]) -> Json:
        return {symbol.name: self.text(expr) for symbol, expr in exprs.items()}

    def where(self, where: Iterable[Named]) -> Json:
        return {n.symbol.name: self.text(n.short) for n in where if n.short is not None}

    def quantity(self, quantity: Quantity) -> Json:
        reason, expr = quantity.reason, None
        if quantity.short is not None:
            if quantity.expr_is_missing:
                reason = reason or "it is written through a quantity that has no closed form: see 'short'"
            elif quantity.full_size > _MAX_WRITTEN_OUT:
                reason = reason or "it is too long to write out: see 'short'"
            else:
                expr = self.text(quantity.expr)
        short = None if quantity.short is None else self.text(quantity.short)
        return _object(
            {"expr": expr, "value": _number(quantity.value)},
            reason,
            short=None if short == expr else short,
            where=self.where(quantity.where),
        )

    def quantities(self, quantities: Mapping[Any, Quantity]) -> Json:
        return {str(key): self.quantity(quantity) for key, quantity in quantities.items()}

    def matrix(self, matrix: Matrix | None) -> Json | None:
        if matrix is None or len(matrix.entries) > _MAX_ENTRIES:
            return None
        rows: Json = {x.name: {} for x in matrix.rows}
        for (x, y), entry in sorted(matrix.entries.items(), key=lambda item: self.rank[item[0][1]]):
            rows[x.name][y.name] = self.text(entry)
        return _object({"entries": rows}, where=self.where(matrix.where))

    def polynomial(self, polynomial: Polynomial | None) -> Json | None:
        if polynomial is None:
            return None
        coefficients = list(map(self.quantity, polynomial.coefficients))
        return {"variable": polynomial.variable.name, "coefficients": coefficients}

    def condition(self, condition: Condition) -> Json:
        sides = {"left": self.quantity(condition.left), "right": self.quantity(condition.right)}
        return _object(
            {**sides, "relation": condition.relation, "holds": condition.holds},
            None if condition.holds is not None else condition.left.reason or condition.right.reason,
            meaning=condition.meaning,
            proof=condition.proof and self.proof(condition.proof),
        )

    def conditions(self, conditions: Iterable[Condition]) -> list[Json]:
        return list(map(self.condition, conditions))

    def step(self, step: Step) -> Json:
        left, right = (None if side is None else self.text(side) for side in (step.left, step.right))
        return _object({"text": step.text}, left=left, right=right, where=self.where(step.where))

    def proof(self, proof: Proof) -> Json:
        return _object(
            {"status": proof.status},
            proof.reason,
            steps=list(map(self.step, proof.steps)),
            equivalent=proof.equivalent and self.condition(proof.equivalent),
            counterexample=self.texts(proof.counterexample),
        )

    def document(self, thresholds: Iterable[str], hosts: Mapping[str, Quantity]) -> Json:
        model, system = self.derivation, self.system
        free, found = model.disease_free, model.equilibria
        solved = dict.fromkeys([*model.main_parameters, *thresholds])
        return {
            "format": 1,
            "name": system.name,
            "compartments": [x.name for x in system.states],
            "infected": [x.name for x in system.infected],
            "parameters": {p.name: self.given(system.values.get(p), p) for p in system.parameters},
            "definitions": self.texts(system.definitions),
            "totals": {s.name: self.quantity(q) for s, q in model.totals.items()},
            "odes": self.odes(),
            **_object({}, jacobian=self.matrix(model.jacobian)),
            "structure": self.structure(),
            "disease_free": self.quantities(free.state),
            "disease_free_notes": list(free.notes),
            "r0": self.r0(model.r0),
            "thresholds": {name: self.threshold(model.thresholds[name]) for name in solved},
            "type_numbers": self.quantities({**model.main_type_numbers, **hosts}),
            "equilibria": list(map(self.equilibrium, found.points)),
            "equilibria_search": _object({"complete": found.complete, "method": found.method}, found.reason),
            "branches": list(map(self.branch, found.branches)),
            "stability": list(map(self.stability, model.stability)),
            "bifurcations": list(map(self.bifurcation, model.bifurcations)),
            "claims": verdicts(model),
            "diagnostics": [
                _object(
                    {"severity": d.severity, "code": d.code, "message": d.message},
                    hint=d.hint,
                    line=(d.location.line or None) if d.location else None,
                )
                for d in system.diagnostics
            ],
        }

    def given(self, value: Expr | None, parameter: Symbol) -> Json:
        if value is None:
            return _object({"expr": None, "value": None}, f"{parameter} has no value")
        return _object({"expr": self.text(value), "value": _number(float(value))})

    def odes(self) -> Json:
        """With the definitions written out, unless that would make them very long."""
        system = self.system
        sizes: dict[Basic, int] = {}
        for symbol, expr in system.definitions.items():
            sizes[symbol] = size(expr, sizes)
        if sum(size(ode, sizes) for ode in system.odes.values()) > 10 * _MAX_WRITTEN_OUT:
            return self.texts(system.odes)
        return self.texts({x: system.inline(ode) for x, ode in system.odes.items()})

    def structure(self) -> Json:
        structure = self.derivation.structure
        populations = [
            {
                "name": p.symbol.name,
                "compartments": [x.name for x in p.compartments],
                "balance": self.text(p.balance),
                "bound": self.quantity(p.bound),
            }
            for p in structure.populations
        ]
        laws = [{"weights": self.texts(law.weights), "total": self.text(law.total)} for law in structure.laws]
        counters = [x.name for x in structure.counters]
        return _object(
            {"populations": populations, "conservation_laws": laws, "counters": counters}, structure.reason
        )

    def r0(self, r0: R0) -> Json:
        assumptions = [
            _object(
                {"statement": a.statement, "holds": a.holds, "always": a.always},
                a.reason,
                conditions=self.conditions(a.conditions),
            )
            for a in r0.assumptions
        ]
        return {
            **self.quantity(r0),
            "sensitivity": self.quantities(r0.sensitivity),
            "components": list(map(self.component, r0.components)),
            "split": r0.split,
            "assumptions": assumptions,
            "notes": list(r0.notes),
            **_object({}, F=self.matrix(r0.F), V=self.matrix(r0.V), K=self.matrix(r0.K)),
        }

    def component(self, component: Component) -> Json:
        return {
            "name": component.name,
            "compartments": [x.name for x in component.compartments],
            **self.quantity(component),
            "sensitivity": self.quantities(component.sensitivity),
            **_object(
                {}, matrix=self.matrix(component.matrix), polynomial=self.polynomial(component.polynomial)
            ),
        }

    def threshold(self, threshold: Threshold) -> Json:
        extra = _object(
            {},
            component=threshold.component,
            controlled=threshold.controlled,
            others=list(threshold.others),
            cycles=list(map(self.threshold, threshold.cycles)),
        )
        return {**self.quantity(threshold), **extra}

    def equilibrium(self, point: Equilibrium) -> Json:
        return _object(
            {"kind": point.kind, "state": self.quantities(point.state), "stable": point.stable},
            point.reason,
            label=point.label,
            components=list(point.components),
            eigenvalues=[[_number(z.real), _number(z.imag)] for z in point.eigenvalues],
            continuum=point.continuum,
            invasion={name: v for name, value in point.invasion.items() if (v := _number(value)) is not None},
        )

    def branch(self, branch: Branch) -> Json:
        root = branch.root and _object(
            {
                "polynomial": self.polynomial(branch.root.polynomial),
                "stands_for": self.text(branch.root.stands_for),
            },
            descartes=branch.root.descartes,
            radical=branch.root.radical and self.quantity(branch.root.radical),
        )
        return _object(
            {
                "label": branch.label,
                "description": branch.description,
                "support": list(map(str, branch.support)),
                "possible": branch.possible,
            },
            branch.reason,
            components=list(branch.components),
            state=self.quantities(branch.state),
            root=root,
            forces=self.texts(branch.forces),
            equation=list(map(self.quantity, branch.equation or ())),
            assuming=self.conditions(branch.assuming),
            exists=self.conditions(branch.exists),
            invasion=self.quantities(branch.invasion),
        )

    def factor(self, factor: Factor) -> Json:
        return _object(
            {"degree": factor.degree, "multiplicity": factor.multiplicity, "stable": factor.stable},
            factor.reason,
            compartments=list(map(str, factor.compartments)),
            polynomial=self.polynomial(factor.polynomial),
            conditions=self.conditions(factor.conditions),
            proof=factor.proof and self.proof(factor.proof),
        )

    def stability(self, result: Stability) -> Json:
        return _object(
            {"label": result.label, "status": result.status, "sharp": result.sharp, "stable": result.stable},
            result.reason,
            assuming=self.conditions(result.assuming),
            stable_when=self.conditions(result.stable_when),
            neutral=result.neutral or None,
            jacobian=self.matrix(result.jacobian),
            relations=list(map(self.step, result.relations)),
            factors=list(map(self.factor, result.factors)),
            notes=list(result.notes),
        )

    def bifurcation(self, result: Bifurcation) -> Json:
        known = {"critical": result.critical, "a": result.a, "b": result.b} if result.parameter else {}
        return _object(
            {
                "component": result.component,
                "direction": result.direction,
                "always": result.always,
                "absent": result.absent,
            },
            result.reason,
            parameter=result.parameter and result.parameter.name,
            **self.quantities(known),
            right=self.quantities(result.right),
            left=self.quantities(result.left),
            backward_when=result.backward_when and self.condition(result.backward_when),
            assuming=self.conditions(result.assuming),
            notes=list(result.notes),
        )

    def verdict(self, verdict: Verdict) -> Json:
        claim = verdict.claim
        known = verdict.actual.short is not None or verdict.actual.value is not None
        return _object(
            {"subject": verdict.subject, "status": verdict.status, "explanation": verdict.explanation},
            claimed=claim.text,
            actual=self.quantity(verdict.actual) if known else None,
            counterexample=dict(verdict.counterexample),
            scenario=claim.scenario,
            source=claim.source,
            line=claim.location.line if claim.location else None,
        )
