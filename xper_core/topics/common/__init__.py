"""What several topics use: tables, the charts' theme, money, and the stand-in's label."""
