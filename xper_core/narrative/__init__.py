"""A result in, sentences and headed tables out. Nothing here computes a result or decides a status."""
