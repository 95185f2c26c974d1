"""What every part needs: errors, limits, units, arithmetic, estimates and safe writing."""
