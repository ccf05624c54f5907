"""The optimizers that serve several models. One that is made for a model is in its folder."""

_CLASSES = {
    "cat-swarm": "swarms.cat_swarm:CatSwarm",
    "particle-swarm": "swarms.particle_swarm:ParticleSwarm",
    "genetic": "evolutionary.genetic:Genetic",
    "arithmetic": "swarms.arithmetic:Arithmetic",
    "grey-wolf-swarm": "swarms.grey_wolf_swarm:GreyWolfSwarm",
    "grasshopper": "swarms.grasshopper:Grasshopper",
    "rat-swarm": "swarms.rat_swarm:RatSwarm",
    "firefly": "swarms.firefly:Firefly",
    "discrete-firefly": "swarms.discrete_firefly:DiscreteFirefly",
    "differential-evolution": "evolutionary.differential_evolution:DifferentialEvolution",
    "nsde": "evolutionary.nsde:Nsde",
    "nsde-c3": "evolutionary.nsde_c3:NsdeC3",
    "consensus": "agents.consensus:Consensus",
    "dual-averaging": "agents.dual_averaging:DualAveraging",
    "pymoo": "pymoo.optimizer:Pymoo",
    "random": "random_search:RandomSearch",
    "auto": "auto:Auto",
    "exhaustive": "subsets.exhaustive:Exhaustive",
    "swap-search": "subsets.swap_search:SwapSearch",
    "local-search": "local_search:LocalSearch",
    "cma-es": "evolutionary.cma_es:CmaEs",
    "degree": "centrality:Degree",
    "betweenness": "centrality:Betweenness",
    "eigenvector": "centrality:Eigenvector",
}
# Each is imported when a sweep first names it.
GENERAL = {name: f"{__name__}.{place}" for name, place in _CLASSES.items()}
