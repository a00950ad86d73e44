"""Problems as source code in other languages."""
