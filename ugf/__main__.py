"""``python -m ugf``."""

from ugf.cli import main

if __name__ == "__main__":
    main(prog_name="ugf")
