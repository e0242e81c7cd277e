"""Compartments, mixing, and the compiled integrator that runs every model."""
