import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from symrel.algebra import elimination
from symrel.algebra.compact import FractionWriter
from symrel.algebra.factors import factorize
from symrel.algebra.field import Field
from symrel.algebra.lumping import lumped
from symrel.algebra.modular import Grid
from symrel.algebra.rows import Row
from symrel.notation.expressions import to_expr
from tests.helpers import same

a, b, c = sympy.symbols("a b c")


def systems(entries):
    """Each row leads on to the next, and the last to the end."""
    row = st.tuples(entries, st.dictionaries(st.integers(0, 5), entries, max_size=3), entries)
    return st.lists(row, min_size=5, max_size=5).map(
        lambda rows: {
            i: Row({j: w for j, w in more.items() if j != i} | {i + 1: on}, {"r": r})
            for i, (on, more, r) in enumerate(rows)
        }
    )


def total(row):
    return row.rewards["r"] / row.weights[5]


@given(
    st.one_of(systems(st.sampled_from([a, b, c, 2 * a + b])), systems(st.sampled_from([a, b * c, 1 + a, 3 * c - a])))
)
def test_elimination_and_interpolation_agree_with_linear_algebra(rows):
    field, point = Field([a, b, c]), {a: 2, b: 5, c: 11}
    matrix = sympy.Matrix(
        5, 5, lambda i, j: sum(rows[i].weights.values()) if i == j else -rows[i].weights.get(j, 0)
    ).subs(point)
    expected = matrix.solve(sympy.Matrix([rows[i].rewards["r"] for i in range(5)]).subs(point))[0]
    exact = total(
        elimination.reduce_to(
            {i: Row(*({k: field(x) for k, x in part.items()} for part in row)) for i, row in rows.items()}, 0
        )
    )
    assert exact.expr().subs(point) == expected
    grid = Grid({i: Row(*({k: field(x).above for k, x in part.items()} for part in row)) for i, row in rows.items()})
    if grid.is_feasible:
        found = grid.reduced(0)
        assert field.ratio(found.rewards["r"], found.weights[5]) == exact


@given(systems(st.sampled_from([fmpq(1), fmpq(1), fmpq(2)])))
def test_lumping_changes_no_solution(rows):
    twins = rows | {
        10 + i: Row({10 + j if j < 5 else j: w for j, w in row.weights.items()}, row.rewards) for i, row in rows.items()
    }
    twins[20] = Row({0: fmpq(1), 10: fmpq(2)}, {"r": fmpq(3)})
    merged, leaders = lumped(twins)
    assert len(merged) <= 6
    assert total(elimination.reduce_to(merged, leaders[20])) == total(elimination.reduce_to(twins, 20))


polynomials = st.lists(st.tuples(st.integers(-3, 3), *[st.integers(0, 2)] * 3), min_size=1, max_size=7).map(
    lambda terms: sum(k * a**i * b**j * c**n for k, i, j, n in terms)
)


@given(polynomials, polynomials)
def test_a_compact_form_is_the_same_fraction(above, below):
    field = Field([a, b, c])
    writer = FractionWriter(field, {a: 0, b: 1, c: 2}, groups=[(c, 1 - c)], sums=[field(a + b)])
    assert same(to_expr(writer.write(field(above) / field(below + a**3))), above / (below + a**3))


def test_factors_with_large_coefficients():
    field, big = Field([a, b]), 10**10
    content, factors = factorize(field(-6 * (a + big * b) ** 2 * (a + (big + 1) * b)).above)
    assert content == -6
    assert {field.expr(each): power for each, power in factors} == {a + big * b: 2, a + (big + 1) * b: 1}
