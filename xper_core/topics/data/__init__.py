"""What was loaded: the table, its roles, and the changes to the study."""
