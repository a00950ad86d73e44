"""Problems: an equation, its domain and conditions, and a chosen u if there is one."""
