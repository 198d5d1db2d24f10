"""How much memory this process may still take, and the refusal of a fit that needs more."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

ASKING_BYTES = 250_000_000  # working memory for predictions and effects

# For versions 2 and 1 of Linux's control groups: the folder, the files with the limit and the
# use, and how the entries of memory.stat start that count the groups below as well.
CGROUP_FILES = {
    "": ("sys/fs/cgroup", "memory.max", "memory.current", ""),
    "memory": ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}
# Cached files, which the system drops when it needs room. The entries "file" and "cache" would
# count shared memory and tmpfs too, which it cannot drop.
RECLAIMABLE = ("active_file", "inactive_file")


def available_bytes() -> int:
    """The least of the machine's free memory, and the room under each limit on this process."""
    return max(0, min([psutil.virtual_memory().available, *ulimit_room(), *cgroup_room()]))


def ulimit_room() -> Iterator[int]:
    """The bytes left under `ulimit -v` and `ulimit -d`, where Linux enforces them."""
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for kind, taken in (psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield limit - taken


def cgroup_room(root: Path = Path("/")) -> Iterator[int]:
    """The bytes left in each control group around this process, as in a container or cluster."""
    with suppress(OSError):  # there are none outside Linux
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controller, place = line.split(":", 2)
            if controller not in CGROUP_FILES:
                continue
            top, *names, prefix = CGROUP_FILES[controller]
            group = Path(place.lstrip("/"))
            for folder in (root / top / one for one in (group, *group.parents)):
                with suppress(OSError, ValueError):  # the group is hidden, or its limit is "max"
                    limit, used = (int((folder / name).read_text()) for name in names)
                    stat = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                    yield limit - used + sum(int(stat.get(prefix + one, 0)) for one in RECLAIMABLE)


def peak_bytes(n_trees: int, tree_bytes: Sequence[float], working_bytes: int) -> float:
    """The most memory that a fit takes, given the size of one tree of each class.

    A forest is there twice while its batches are joined.

    >>> peak_bytes(10, tree_bytes=[1, 3, 2], working_bytes=100)
    190
    """
    return n_trees * (sum(tree_bytes) + max(tree_bytes)) + working_bytes


def refuse_unless_it_fits(
    n_trees: int, tree_bytes: Sequence[float], working_bytes: int, available: int
) -> None:
    """Raise a ValueError that names a number of trees which would fit, with room to use them."""
    needed = peak_bytes(n_trees, tree_bytes, working_bytes)
    if needed <= available:
        return
    room = 0.85 * available - working_bytes
    fewer = int(max(room - ASKING_BYTES, room / 2) / peak_bytes(1, tree_bytes, 0))
    fewer -= fewer % 10 ** max(0, len(str(fewer)) - 2)  # two digits are all that we know
    mend = f"n_estimators={fewer} would fit"
    if fewer < 1:
        mend = "Not even one would fit: free some memory, or use fewer rows or a lower n_jobs"
    raise ValueError(
        f"{n_trees:,} trees for each of {len(tree_bytes)} classes need about "
        f"{needed / 1e9:,.2f} GB of memory, and {available / 1e9:,.2f} GB is available. {mend}. "
        "To try all the same, set check_memory=False."
    )
