"""Mark a class: python tutorials/mark.py ASSIGNMENT DOWNLOAD --out DIR. See docs/teaching.md."""

import sys

if __name__ == "__main__":
    # Every worker process imports this file, and a worker must start without reference_ocf.
    try:
        from marking.command import main
    except ModuleNotFoundError as error:
        sys.exit(f'{error}. At the top of the repository, run: pip install ".[tutorials]"')
    main()
