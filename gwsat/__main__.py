"""`python -m gwsat` is the `gwsat` command."""

from gwsat.cli.main import main

if __name__ == "__main__":
    main()
