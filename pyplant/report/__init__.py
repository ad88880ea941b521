"""Results for people and for programs: terminal tables, JSON and CSV."""
