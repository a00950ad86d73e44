"""Rewrites the notation of papers, such as D_t^α u, in fracsym's own operators, such as caputo(u, t, α)."""
