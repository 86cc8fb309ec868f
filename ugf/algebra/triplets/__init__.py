"""Sets of triplets, for working an allocation through by hand."""
