"""One borrower or applicant: the decision, its reasons, and what would change it."""
