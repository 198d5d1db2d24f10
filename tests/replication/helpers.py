from reference_ocf.cli import main

TINY_PREDICTION = "prediction --designs 1 --sizes 60 --trees 3 --validation-rows 50"


def replicate(command, folder, *more):
    """Run the command on one worker unless `more` names others, and return its exit status."""
    workers = [] if {"--jobs", "--scheduler"} & set(more) else ["--jobs", "1"]
    return main(["replicate", *command.split(), "--output", str(folder), *workers, *map(str, more)])
