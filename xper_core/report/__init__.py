"""The files that users download: reports, borrowers' sheets, workbooks, CSV and SQL."""
