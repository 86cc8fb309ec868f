"""What plugins can add, the hooks that they add it through, and the registry that checks it."""
