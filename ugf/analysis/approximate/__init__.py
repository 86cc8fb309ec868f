"""Past the exact limits, and only on request: guaranteed bounds, and sampling."""
