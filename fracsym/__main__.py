"""``python -m fracsym``."""

from fracsym.cli.main import main

if __name__ == "__main__":
    main()
