# One repair crew, and a waiting unit that may not start.
components:
  mains: {failure_rate: 0.58 per year, mttr: 26 h}
  pumps: {mtbf: 2000, mttr: 3 days, units: 2, crews: 1}
  diesels: {mttf: 1000, mttr: 20, units: 2, redundancy: cold, start: 0.98}
structure: {series: [pumps, {parallel: [mains, diesels]}]}
