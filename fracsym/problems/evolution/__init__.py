"""Problems in space and time with given data, in the form that their reference is computed from."""
