"""What leaves the product: downloads and reports."""
