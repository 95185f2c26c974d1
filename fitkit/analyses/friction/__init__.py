"""Straight-pipe friction."""
