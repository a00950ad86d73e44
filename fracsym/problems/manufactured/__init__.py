"""Problems whose f is derived from a chosen u."""
