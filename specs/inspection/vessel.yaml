# A pressure vessel whose cracks grow with each pressure surge. The values are invented. Time is in years.
ugf_inspection: 1
horizon: 10
base_intensity: {0: 0.001, 6: 0.001, 10: 0.003}
defects:
  count: {0: 0.1, 1: 0.4, 2: 0.3, 3: 0.2}
  mean_size: 1
  intensity_per_size: 0.005
shocks: {rate: 0.5, mean_growth: 0.4}
signal: {intercept: 0.2, slope: 1.2}
small: {interval: 1, noise: 0.6, threshold: 1}
large: {noise: 0.3, threshold: 0.4}
costs: {failure: 100, profit: 5, small: 0.05, large: 0.5, repair: 12}
strategy:
  stop: {intercept: 0.15, slope: -0.005}
  repair: {intercept: 0.05, slope: 0}
  large: {intercept: 0.05, slope: 0}
bounds:
  stop: {intercept: [0.11, 0.2], slope: [-0.01, 0]}
  repair: {intercept: [0.008, 0.06], slope: [0, 0.01]}
  large: {intercept: [0.008, 0.06], slope: [0, 0.01]}
