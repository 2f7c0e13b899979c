"""`python -m elicit`, for when the command is not on the path."""

from elicit.cli import command

if __name__ == "__main__":
    command()
