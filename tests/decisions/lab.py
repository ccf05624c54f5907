"""A plug-in problem for each decision, over nodes and over links, with no code for the terms."""

import numpy as np

import netopt_ray as netopt


class Lab(netopt.Problem[netopt.Settings]):
    def worth(self):
        count = (
            self.network.node_count if self.decision.over == "nodes" else self.network.edge_count
        )
        return 1 + np.sin(np.arange(count)) ** 2


class ChooseNodes(Lab):
    name, decision = "lab-choose-nodes", netopt.Choose("nodes")

    def objective(self, plan):
        return (self.worth()[plan].sum() - 20) ** 2


class ChooseLinks(ChooseNodes):
    name, decision = "lab-choose-links", netopt.Choose("links")


class AllocateNodes(Lab):
    name, decision = "lab-allocate-nodes", netopt.Allocate("nodes")

    def objective(self, plan):
        return (self.worth() / (1 + plan)).sum()


class AllocateLinks(AllocateNodes):
    name, decision = "lab-allocate-links", netopt.Allocate("links", most=1.5)


class OrderNodes(Lab):
    name, decision = "lab-order-nodes", netopt.Order("nodes")

    def objective(self, plan):
        return -(self.worth()[plan] / np.arange(1, len(plan) + 1)).sum()


class OrderLinks(OrderNodes):
    name, decision = "lab-order-links", netopt.Order("links")


LAB = {
    cls.name: cls
    for cls in (ChooseNodes, ChooseLinks, AllocateNodes, AllocateLinks, OrderNodes, OrderLinks)
}
