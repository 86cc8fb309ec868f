# Channels with coverages and repair, and the beta of detected failures in each of its places.
components:
  sensors: {fit: 3000, diagnostic_coverage: 80%, mttr: 8 h, test_interval: 1 year, units: 3, needs: 2,
            beta: 0.05, beta_detected: 0.025}
  valves:
    units: 2
    options:
      - {name: ball, fit: 3000, diagnostic_coverage: 0.3, mttr: 24 h, test_interval: 6 months,
         test_coverage: 0.9, overhaul_interval: 5 years}
common_causes:
  air supply: {components: [valves], beta: 0.1, beta_detected: 0.05}
structure: {series: [sensors, valves]}
