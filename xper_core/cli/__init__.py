"""The commands that need no dashboard. Heavy modules are imported inside them, so that help is instant."""
