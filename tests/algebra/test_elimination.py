import sympy
from flint import fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

from symrel.algebra.compact import FractionWriter
from symrel.algebra.elimination import eliminate
from symrel.algebra.factors import factorize
from symrel.algebra.field import Field
from symrel.algebra.lumping import Row, leaders_of
from symrel.notation.expressions import to_expr
from tests.helpers import same

a, b, c = sympy.symbols("a b c")


def systems(entries):
    """Each point leads on to the next, and the last to the end, 5."""
    row = st.tuples(entries, st.dictionaries(st.integers(0, 5), entries, max_size=3), entries)
    return st.lists(row, min_size=5, max_size=5).map(
        lambda rows: {
            i: Row({j: w for j, w in more.items() if j != i} | {i + 1: on}, {"r": r})
            for i, (on, more, r) in enumerate(rows)
        }
    )


def totals(rows):
    steps = {5: [(0, fmpq(1))], **{i: list(row.weights.items()) for i, row in rows.items()}}
    reduction, earned = (
        eliminate(steps, lambda terms: sum(terms, fmpq(0)), 5),
        {i: [it.rewards["r"]] for i, it in rows.items()},
    )
    found = reduction.totals(earned)
    assert (
        found[0]
        == reduction.folded(earned)[5]
        == sum(x * earned[i][0] for i, x in reduction.weights(fmpq(1)).items() if i != 5)
    )
    return found


@given(systems(st.integers(1, 9).map(fmpq)))
def test_elimination_agrees_with_linear_algebra(rows):
    matrix = fmpq_mat(
        [[sum(it.weights.values()) if i == j else -it.weights.get(j, 0) for j in rows] for i, it in rows.items()]
    )
    assert totals(rows) == dict(
        enumerate(matrix.solve(fmpq_mat([[it.rewards["r"]] for it in rows.values()])).entries())
    )


@given(systems(st.sampled_from([fmpq(1), fmpq(1), fmpq(2)])))
def test_like_rows_have_equal_solutions(rows):
    twins = rows | {
        10 + i: Row({10 + j if j < 5 else j: w for j, w in row.weights.items()}, row.rewards) for i, row in rows.items()
    }
    twins[20] = Row({0: fmpq(1), 10: fmpq(2)}, {"r": fmpq(3)})
    leaders, found = leaders_of(twins), totals(twins)
    assert len(set(leaders.values())) <= 6 and all(found[point] == found[leader] for point, leader in leaders.items())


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
