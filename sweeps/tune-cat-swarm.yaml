# Tunes the cat swarm, then runs the winner and the default on 30 fresh seeds.
problem: {type: pinning-drivers, driver_share: 0.14}
network: {type: ieee, buses: 118}
optimizers:
  - type: cat-swarm
    label: tuned
    population: {randint: [5, 60]}
    mixture_ratio: {uniform: [0.05, 0.95]}
    seeking_range: {loguniform: [0.01, 0.5]}
  - {type: cat-swarm, label: default}
stop: {evaluations: 6000}
repeats: 8
search: {method: optuna, samples: 40, asha: true, confirm: 30}
