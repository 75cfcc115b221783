"""Statistics of one lot. They use scipy.special alone, which loads in a fraction of scipy.stats's time."""
