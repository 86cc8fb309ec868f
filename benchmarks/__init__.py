"""Benchmarks of ugf beside its peers. Run ``python -m benchmarks [NAME ...]`` in a checkout."""
