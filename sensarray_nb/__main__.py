"""`python -m sensarray_nb` is the `sensarray-nb` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
