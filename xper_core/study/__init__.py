"""A study, and the questions that pages, command line and report put to it.

A question is a function of a study and hashable arguments. `Study.answer` remembers its result.
"""
