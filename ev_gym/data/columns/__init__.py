"""Finding the column for a role, and reading its text as numbers or times."""
