"""`python -m yardplan` is the `yardplan` command."""

from pipeline.cli import main

if __name__ == "__main__":
    main(prog_name="yardplan")
