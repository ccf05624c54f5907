"""Whole runs beside pymoo with the peers as its evaluators, for the same evaluations."""

import numpy as np
from numpy.testing import assert_allclose
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import netopt_ray
from benchmarks import peers
from benchmarks.measuring import best_times, built, graph_of, header, row, span, times
from tests.helpers import make_problem


class Peer(Problem):
    def __init__(self, size, upper, objective, excess):
        super().__init__(n_var=size, n_obj=1, n_ieq_constr=1, xl=0.0, xu=upper)
        self.objective, self.excess = objective, excess

    def _evaluate(self, x, out, *_, **__):
        out["F"], out["G"] = np.array([self.objective(one) for one in x]), self.excess(x)


def compare(work, network, problem, optimizer, peer, algorithm, evaluations):
    graph, stop = graph_of(network), {"evaluations": evaluations}

    def theirs():
        return minimize(peer, algorithm(), ("n_eval", evaluations), seed=0).algorithm

    (our_seconds, their_seconds), (ours, their_run) = best_times(
        lambda: netopt_ray.solve(graph, problem, optimizer, stop=stop), theirs
    )
    assert ours.evaluations == their_run.evaluator.n_eval == evaluations
    built_problem = make_problem(
        problem["type"], network, **{k: problem[k] for k in list(problem)[1:]}
    )
    assert_allclose(peer.objective(built_problem.encode(ours.values)), ours.objective, rtol=2e-6)
    row(
        f"{work}, {evaluations:,} evaluations",
        span(our_seconds),
        span(their_seconds),
        f"**{times(their_seconds / our_seconds)}**",
    )


def main():
    header("run", "netopt", "pymoo", "speed-up")
    network = built("barabasi-albert", n=500, m=2)
    cascade = Peer(500, 1.0, peers.IgraphCascade(network).objective, lambda x: x.mean(axis=1) - 0.5)
    problem = {"type": "cascade-capacity", "max_cost": 0.5}
    swarm = lambda: PSO(50, adaptive=False, w=0.7298, c1=1.496, c2=1.496)  # noqa: E731
    compare(
        "particle swarm on a cascade", network, problem, "particle-swarm", cascade, swarm, 10_000
    )

    network = built("barabasi-albert", n=20, m=5)
    unadapted = make_problem("epidemic-weights", network).unadapted
    epidemic = Peer(
        3420, 1.0, peers.ivp_epidemic, lambda x: ((x - unadapted) ** 2).sum(axis=1) - 700
    )
    ours = {"type": "differential-evolution", "population": 350}
    evolution = lambda: DE(350, variant="DE/rand/1/bin", CR=0.9, F=0.9)  # noqa: E731
    compare(
        "DE on an epidemic", network, {"type": "epidemic-weights"}, ours, epidemic, evolution, 3500
    )
