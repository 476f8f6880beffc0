"""From a file of measured speeds to heat capacity, density and a fitted equation."""
