"""`python -m multihop`."""

from multihop.cli import main

if __name__ == "__main__":
    main()
