"""File → grid of cells → tables → readings → tidy frame."""
