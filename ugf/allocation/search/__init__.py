"""Branch and bound over the candidates, with a bound for series and one for any structure."""
