"""The last layer of sign reasoning (see `algebra/signs.py`): signs by proof, under a problem's hypotheses."""

from sympy import Expr, S

from episym.algebra.domains import Sign
from episym.algebra.field import Ratio
from episym.proving.facts import Fact
from episym.proving.prover import Prover


class ProvedSigns:
    """Asks one prover for many signs, and keeps the facts that the answers rest on."""

    def __init__(self, prover: Prover) -> None:
        self.prover = prover
        self.facts: list[Fact] = []
        self._known: dict[Expr, Sign] = {S.Zero: Sign.ZERO}

    def from_zero_up(self, value: Expr | Ratio) -> Sign:
        """POSITIVE, ZERO or NON_NEGATIVE if that is proved, and otherwise ANY. The equations are not used."""
        if isinstance(value, Ratio):
            return self._from_zero_up(value)
        if value not in self._known:
            self._known[value] = self._from_zero_up(self.prover.of(value))
        return self._known[value]

    def positive_or_zero(self, value: Expr | Ratio) -> int | None:
        """1 if it is always positive, 0 if it is always 0, and otherwise None."""
        return self.from_zero_up(value).certain

    def positive_or_negative(self, ratio: Ratio) -> int | None:
        """1 if it is always positive, -1 if it is always negative, and otherwise None. All facts are used."""
        for sign, claim in ((1, ratio), (-1, -ratio)):
            certificate = self.prover.prove(claim)
            if certificate is not None:
                self.facts += certificate.facts
                return sign
        return None

    def _from_zero_up(self, ratio: Ratio) -> Sign:
        if self._is_proved(ratio, strict=True):
            return Sign.POSITIVE
        if not self.prover.written_out(ratio):
            return Sign.ZERO
        return Sign.NON_NEGATIVE if self._is_proved(ratio, strict=False) else Sign.ANY

    def _is_proved(self, ratio: Ratio, strict: bool) -> bool:
        certificate = self.prover.prove_without_equations(ratio, strict=strict)
        if certificate is not None:
            self.facts += certificate.facts
        return certificate is not None
