# Askari-Sichani and Jalili 2013: dual averaging (Figs. 4 to 7). The paper gives no step.
problem: {type: function, name: {grid: [F2, F3, F4, F5]}}
optimizers:
  - type: dual-averaging
    topology: {grid: [cycle, expander]}
    step: {grid: [0.1, 1, 10, 100]}
stop: {generations: 1000}
repeats: 50
