"""Power laws, their intervals and their diagnostics. Nothing here knows any hydraulics."""
