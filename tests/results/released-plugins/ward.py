"""A plug-in whose names and settings netopt has since taken, or may take, with other meanings."""

import numpy as np

import netopt_ray as netopt


class WardSettings(netopt.Settings):
    doses: int = 2
    keep: float = 0.5
    cost: float = 2.0
    budget: str = "low"
    exclude: int = 0
    start: int = 1
    timeout: float = 3.0
    stress: float = 1.0


@netopt.register
class Ward(netopt.Problem[WardSettings]):
    name = "immunization"

    def setup(self):
        count = self.network.node_count
        self.space = netopt.Subset(count, self.settings.doses)
        rng = np.random.default_rng(self.seed)
        self.risks = rng.uniform(1, 2, count) * rng.uniform(1, 10) * self.settings.stress

    def evaluate(self, candidates):
        return netopt.Scores(self.risks.sum() - self.risks[candidates].sum(axis=1))

    def metrics(self, solution):
        return {"cost": self.settings.cost * len(solution), "stress": self.settings.stress}


@netopt.register
class Links(Ward):
    name = "critical-links"
    draws_instance = True


@netopt.register
class FirstNodes(netopt.Optimizer[netopt.Settings]):
    name, role = "adaptive-degree", "baseline"

    def ask(self):
        return np.arange(self.problem.space.k)[np.newaxis]

    def tell(self, scores):
        self.finished = True


class GuessSettings(netopt.Settings):
    timeout: int = 4


@netopt.register
class Guess(netopt.Optimizer[GuessSettings]):
    name = "stop-search"

    def ask(self):
        return self.problem.space.sample(self.rng, self.settings.timeout)

    def tell(self, scores):
        pass
