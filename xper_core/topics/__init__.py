"""A folder for each topic, which `registry.py` lists.

A topic has up to four parts, each a module or a folder: `analysis` works out numbers and statuses,
`words` and `plots` show them, and `section` puts them together for the Overview and the report.
A function whose first argument is a `Cache` is asked for with `cache.get`, which remembers its result.
"""
