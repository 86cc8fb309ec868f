"""The quick methods: Babayev's marginal allocation, and Ushakov's steepest descent on any structure."""

from ugf.allocation.descent.marginal import marginal
from ugf.allocation.descent.steepest import steepest

__all__ = ["marginal", "steepest"]
