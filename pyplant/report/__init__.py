"""Results for people and for programs: terminal tables, the HTML page, JSON and CSV."""
