"""`python -m gibench`."""

from gibench.cli.app import main

if __name__ == "__main__":
    main()
