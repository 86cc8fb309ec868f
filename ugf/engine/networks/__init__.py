"""Networks: series and parallel reduction, the mesh that is left, and the order of its links."""
