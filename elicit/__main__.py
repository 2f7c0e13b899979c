"""`python -m elicit`, for when the command is not on the path."""

from elicit.cli import main

if __name__ == "__main__":
    main()
