"""The mistakes that an equation may have: how each changes it, is fitted, and is put into words."""
