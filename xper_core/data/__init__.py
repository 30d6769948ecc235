"""Reading files, column roles, splits and demo books."""
