"""`python -m ppl_seg` is the `ppl-seg` command."""

from ppl_seg.cli.main import main

if __name__ == "__main__":
    main()
