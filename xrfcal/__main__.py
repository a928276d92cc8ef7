"""`python -m xrfcal`, for when pip's Scripts folder is not on PATH."""

from ._cli import main

if __name__ == "__main__":
    main()
