"""A table of coefficients, from its cells to its estimates and from its terms to codings."""
