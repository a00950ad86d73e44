"""Formulas as Arb balls: values, fits and integrals with proven errors. Only this package sets a precision."""
