"""Turn a model file or a foreign object into a `Model`. Each format has a folder."""
