"""Reading components: their units, laws and resources, and what looks wrong in them."""
