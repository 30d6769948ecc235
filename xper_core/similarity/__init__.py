"""Which borrowers a model treats alike: spanning tree, communities, groups."""
