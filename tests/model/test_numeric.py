import numpy as np

from episym.model import build
from episym.model.numeric import Numeric
from episym.spec import parse_spec

GROUPS = """\
strata: {g: 60}
compartments:
  I[g]: 1
infected: [I]
parameters:
  C[g, g]: 1
definitions:
  force[a]: sum(b, C[a, b]*I[b]^2)
flows: [{to: I, rate: force}]
"""


def test_long_weighted_sums_agree_with_a_matrix_product():
    numeric, rng = Numeric(build(parse_spec(GROUPS))), np.random.default_rng(0)
    contacts, y = rng.random((60, 60)), rng.random((60, 3))
    np.testing.assert_allclose(numeric.rhs(y, contacts.ravel()), contacts @ y**2)
    np.testing.assert_allclose(numeric.jacobian(y[:, 0], contacts.ravel()), 2 * contacts * y[:, 0])
