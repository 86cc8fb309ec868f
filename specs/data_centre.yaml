# A data centre's power train: how many generators and UPS modules give it an availability of 99.99999%
# at the lowest cost? All values are invented. Times are in hours, and costs in thousands.
ugf: 1
name: Data-centre power train
components:
  utility: {mttf: 3000, mttr: 2}
  generators:
    mttf: 2000
    mttr: 40
    cost: 450
    redundancy: cold
    needs: 2  # two carry the load
    start: 0.97  # a spare may fail to start, and then the next spare is tried
    crews: 1
    units: {min: 2, max: 6}
  ups:
    mttf: 100000
    mttr: 12
    cost: 120
    needs: 3
    crews: 1
    units: {min: 3, max: 6}
  switchboards: {mttf: 400000, mttr: 24, cost: 80, units: {min: 1, max: 3}}
structure:
  series:
    - parallel: [utility, generators]
    - ups
    - switchboards
goal: {minimize: cost, target: 0.9999999}
