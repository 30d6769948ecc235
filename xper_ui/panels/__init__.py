"""Parts of pages that are too large to stay in their script."""
