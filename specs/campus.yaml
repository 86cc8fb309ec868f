# The cables of an invented campus, read from a table. All its sites must be connected.
name: Campus cables
time_unit: hour
structure:
  network:
    file: campus.csv
    columns:
      component: Cable
      failure_rate: "`Length km` * 0.25 / 8760"  # 0.25 faults a year for each km
    links: {mttr: 12 h}
    terminals: all  # or a list of sites, or a `source` and a `target`
