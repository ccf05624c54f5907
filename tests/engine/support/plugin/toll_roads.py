"""A plug-in with a decision that is maximised, and an optimizer with a probe of its own."""

import numpy as np

import netopt_ray as netopt


@netopt.register
class Tolls(netopt.Problem[netopt.Settings], maximise=True):
    name, decision = "tolls", netopt.Choose("links", count="gates", kind="removed")

    def objective(self, gates):
        return self.network.link_numbers("traffic", "traffic")[gates].sum()

    def seconds_per_evaluation(self):
        # So that its generations are cut into tasks.
        return 0.5


def _lengths(problem, batch):
    return problem.evaluate(batch.values), [
        {"gates": len(problem.plans.plan(row))} for row in batch.values
    ]


LENGTHS = netopt.Probe(_lengths)


@netopt.register
class Counter(netopt.Optimizer[netopt.Settings]):
    name = "counter"

    def setup(self):
        self.gates = 0

    def ask(self):
        return netopt.Batch(self.problem.space.sample(self.rng, 10), probe=LENGTHS)

    def tell(self, scores):
        self.gates += int(np.sum([found["gates"] for found in LENGTHS.findings(scores)]))

    def metrics(self):
        return {"gates_seen": self.gates}
