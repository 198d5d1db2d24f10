"""Mark a class: python tutorials/mark.py ASSIGNMENT FOLDER --out DIR. See docs/teaching.md."""

if __name__ == "__main__":
    # Every worker process imports this file, and a worker must start without reference_ocf.
    from marking.command import main

    main()
