"""What every part shares: criteria, levels, limits, rankings and errors. Needs only numpy."""
