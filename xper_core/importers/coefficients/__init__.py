"""Tables of a logit's or probit's coefficients."""
