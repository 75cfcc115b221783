"""`python -m bench` is the `tripbench` command."""

from bench.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
