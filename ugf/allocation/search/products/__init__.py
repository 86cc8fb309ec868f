"""The searches for a weighted sum of products: stages in series, under each of many conditions."""
