"""Scorecards' tables of points."""
