"""Numbers and statuses, a module a topic. The words for them are in `narrative`.

A function whose first argument is a `Cache` is asked for with `cache.get`, which remembers its result.
"""
