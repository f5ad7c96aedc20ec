import ctypes

import casadi
import numpy as np
import pytest

from calib.solver import sparse
from calib.solver.graph import Graph
from calib.solver.machine import Library, host_target

x, y = casadi.SX.sym("x"), casadi.SX.sym("y")


def staged(function):
    graph = Graph()
    graph.output(*graph.inline(function, *graph.stage("first", 1), *graph.stage("second", 1)))
    return graph.program()


def evaluate(expression, xs, ys):
    """The compiled value of `expression`, with x given to one stage and y to the next."""
    target = host_target()
    identity = casadi.Function("f", [x, y], [expression])
    library = Library(target, identity, ("first", "second"), lambda: staged(identity))
    kind = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)
    work = np.zeros((library.workspace_rows + 1, target.lanes))
    rows = [np.array(values, float).reshape(-1, target.lanes) for values in (xs, ys, ys)]
    for *inputs, result in zip(*rows, strict=True):
        for address, source in zip(library.addresses, inputs, strict=True):
            kind(address)(work.ctypes.data, source.ctypes.data, result.ctypes.data)
    return rows[2].ravel()


def test_exp_and_log_are_good_to_the_last_digits():
    random = np.random.default_rng(0)
    powers = np.append(random.uniform(-700, 700, 400), random.normal(0, 1, 400))
    np.testing.assert_allclose(evaluate(casadi.exp(y), powers, powers), np.exp(powers), rtol=2e-15)
    values = np.exp(powers)
    np.testing.assert_allclose(evaluate(casadi.log(y), values, values), np.log(values), rtol=2e-15)


def test_exp_and_log_at_their_edges():
    edges = [0, -1, np.nan, 1, 0, 0, 0, 0]
    logs = evaluate(casadi.log(y), edges, edges)
    np.testing.assert_array_equal(logs[:4], [-np.inf, np.nan, np.nan, 0])
    exps = evaluate(casadi.exp(y), edges, [-1e9, np.nan, 0, 1e9, 0, 0, 0, 0])
    assert exps[0] < 1e-300 and np.isnan(exps[1]) and exps[2] == 1 and exps[3] > 1e300


@pytest.mark.parametrize("seed", range(12))
def test_random_expressions_and_their_derivatives_match_casadi(seed):
    random = np.random.default_rng(seed)
    operations = [
        lambda a, b: a + b,
        lambda a, b: a - 2 * b,
        lambda a, b: -a * b,
        lambda a, b: a / (1 + b**2),
        lambda a, b: casadi.fmin(a, b + 0.1),
        lambda a, b: casadi.fmax(a, b - 0.1),
        lambda a, b: casadi.sqrt(1 + a**2) + casadi.log(2 + b**2),
        lambda a, b: (1 + a**2) ** (1 / (1 + b**2)) + (1 + a**2) ** 0.3,
        lambda a, b: casadi.if_else(a < b + 0.2, a, casadi.exp(-(b**2))),
    ]
    pool = [x, y]
    for choice in random.integers(len(operations), size=15):
        pool.append(operations[choice](*(pool[i] for i in random.integers(len(pool), size=2))))
    expression = sum(pool) + casadi.jacobian(sum(pool), y)
    xs, ys = random.normal(size=(2, 16))
    expected = casadi.Function("f", [x, y], [expression])(xs[None], ys[None]).full().ravel()
    np.testing.assert_allclose(evaluate(expression, xs, ys), expected, rtol=1e-10)


def test_work_is_done_in_the_earliest_stage_that_can():
    program = staged(casadi.Function("f", [x, y], [y / casadi.exp(x)]))
    assert [program.nodes[i].operation for i in program.orders[1]] == ["input", "mul"]


@pytest.mark.parametrize("seed", range(5))
def test_sparse_solve_matches_numpy(seed):
    random = np.random.default_rng(seed)
    jacobian = random.normal(size=(25, 25)) * (random.random((25, 25)) < 0.1) / 3
    entries = {(i, j): jacobian[i, j] for i, j in np.argwhere(jacobian).tolist()}
    right = np.append(random.normal(size=22), np.zeros(3))
    expected = np.linalg.solve(np.diag([6] * 22 + [1] * 3) - jacobian, right)
    found = dict(sparse.Factors(entries, 22, 3, 6.0).solve(right.__getitem__))
    np.testing.assert_allclose([found[i] for i in range(22)], expected[:22])
