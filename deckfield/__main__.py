"""``python -m deckfield``, for systems where scripts are not on the path."""

from deckfield.cli import main

if __name__ == "__main__":
    main()
