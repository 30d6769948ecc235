"""Points tables: ours, and those of optbinning and scorecardpy."""
