"""Why performance changed between two samples. Validation and Monitoring both show it."""
