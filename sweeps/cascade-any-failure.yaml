# The plan to build: any node may fail, and capacities are off by up to 5%. Not in the paper.
# The stress test `capacities-off` scores each plan on errors that its search never saw.
problem:
  type: cascade-capacity
  omega: 1
  max_cost: {grid: [0.2, 0.5, 1.0]}
  triggers: all
  capacity_error: 0.05
network: {type: ieee, buses: 118}
optimizers: [auto, uniform-tolerance]
stress: {capacities-off: true}
repeats: 10
