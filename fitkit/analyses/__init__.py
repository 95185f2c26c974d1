"""Tidy frame → result, for each kind of experiment."""
