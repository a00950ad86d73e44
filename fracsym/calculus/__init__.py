"""Fractional integrals and derivatives of formulas."""
