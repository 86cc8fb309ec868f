"""The designs of each group and module that can be part of an optimum."""
