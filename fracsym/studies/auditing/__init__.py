"""An audit: a short list of studies on problems that fracsym chooses for an equation and a solver."""
