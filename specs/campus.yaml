# The cables of an imagined campus, read from a table. All its sites must be joined.
name: Campus cables
structure:
  network:
    file: campus.csv
    columns:
      component: Cable
      failure_rate: "`Length km` * 0.25 / 8760"
    links: {mttr: 12 h}
    terminals: all
