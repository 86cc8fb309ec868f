"""Rewriting a structure with shared parts into an equal one that shares less."""
