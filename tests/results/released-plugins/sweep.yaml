plugins: [ward.py]
problem: [immunization, critical-links]
network: {type: ieee, buses: 14}
optimizers: [adaptive-degree, stop-search]
stop: {evaluations: 40}
repeats: 3
