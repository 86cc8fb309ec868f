"""Results for people: tables, plots and diagrams."""
