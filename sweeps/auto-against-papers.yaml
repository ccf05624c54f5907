# `auto` beside each paper's optimizer, on model networks and on real grids.
# `auto` gets fewer evaluations, so that it takes no more time: see the column `seconds`.
problem:
  - {type: pinning-drivers, label: drivers}
  - {type: pinning-gains, label: gains, placed_by: {type: swap-search, stop: {evaluations: 1000}}}
  - {type: pinning-joint, label: joint}
  - {type: pinning-weights, label: weights, placed_by: {type: swap-search, stop: {evaluations: 1000}}}
  - {type: chaos-pinning, label: chaos, driver_share: 0.2}
  - {type: cascade-capacity, label: cascade, max_cost: 0.5}
  - {type: epidemic-weights, label: epidemic, links: existing, budget: 700}
network:
  - {type: barabasi-albert, n: 200, m: 3, label: scale-free, for: [drivers, gains, joint, weights, cascade]}
  - {type: barabasi-albert, n: 50, m: 3, label: scale-free, for: [chaos, epidemic]}
  - {type: ieee, buses: 118, label: IEEE 118}
optimizers:
  - {type: cat-swarm, for: [drivers, gains, weights], stop: {generations: 1000}}
  - {type: cat-swarm, for: joint, stop: {generations: 2500}}
  - {type: discrete-firefly, for: chaos, stop: {evaluations: 3000}}
  - {type: particle-swarm, for: cascade, stop: {evaluations: 10000}}
  - {type: nsde-c3, population: 50, for: epidemic, stop: {evaluations: 50000}}
  - {type: auto, for: drivers, stop: {evaluations: 20000}}
  - {type: auto, for: [gains, joint, weights, chaos], stop: {evaluations: 4000}}
  - {type: auto, for: [cascade, epidemic], stop: {evaluations: 1000}}
repeats: 10
seed: 2026
