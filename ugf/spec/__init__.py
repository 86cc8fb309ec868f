"""Spec files: reading, writing, and their JSON Schema."""
