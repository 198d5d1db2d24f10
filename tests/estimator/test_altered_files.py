"""Files whose checksums are right and whose contents are not."""

import io
import json
import tracemalloc
import zipfile
from collections import Counter
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

from reference_ocf import OrderedCorrelationForest
from reference_ocf.storage import reading, writing
from tests.support import small_forest

MB = 2**20


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.ocf"


@pytest.fixture
def parts(table, path):
    """The members of a sound file: the header as a dict, and the arrays by name."""

    def parts(kind="honest"):
        model = small_forest(honesty=kind != "adaptive").set_params(n_estimators=3).fit(*table)
        if kind == "foreign":
            model = model.from_trees(model.to_trees(), *table, model.estimation_rows_)
        model.save(path)
        with np.load(path) as file:
            return {**file, "model.json": json.loads(file["model.json"])}

    return parts


def pack(members, path, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
        for name, value in members.items():
            if name == "model.json":
                archive.writestr(name, value if isinstance(value, bytes) else json.dumps(value))
            else:
                archive.writestr(f"{name}.npy", value if isinstance(value, bytes) else npy(value))


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def put(members, place, value):
    """Set the entry that a list of keys and positions leads to."""
    for key in place[:-1]:
        members = members[key]
    members[place[-1]] = value(members[place[-1]]) if callable(value) else value


def refusal(path, error=ValueError):
    """Why the file is refused. That must take next to no memory."""
    tracemalloc.start()
    try:
        with pytest.raises(error) as caught:
            OrderedCorrelationForest.load(path)
        assert tracemalloc.get_traced_memory()[1] < 4 * MB
    finally:
        tracemalloc.stop()
    assert str(path) in str(caught.value)
    return str(caught.value)


# The columns of X are age, member, three for region, and school.
@pytest.mark.parametrize(
    ("kind", "place", "value", "reason"),
    [
        ("foreign", ["estimation_rows"], lambda rows: np.tile(rows, 2), "distinct positions"),
        ("foreign", ["estimation_rows", 0], -1, "distinct positions"),
        ("foreign", ["estimation_rows"], lambda rows: np.tile(rows, 4), "shape"),
        ("honest", ["estimation_rows"], np.arange(120), "not those that its seed gives"),
        ("adaptive", ["model.json", "settings", "honesty"], True, "that its seed gives"),
        ("honest", ["X", 3, 0], np.nan, "missing or infinite"),
        ("honest", ["X", 3, slice(2, 5)], 1, "no level of 'region'"),
        ("honest", ["X", 3, 5], 0.5, "no level of 'school'"),
        ("honest", ["y", 3], 99, "two or more of the classes"),
        ("honest", ["y"], lambda y: y + 0.5, "y holds float64"),
        ("honest", ["class_1/sizes", 0], 2**31 - 1, "do not add up"),
        ("foreign", ["class_1/sizes"], lambda sizes: sizes[1:], "shape"),
        ("honest", ["class_1/left", 0], 0, r"class_1[0], node 0"),
        ("honest", ["model.json", "settings", "n_estimators"], 10**12, "shape"),
        ("adaptive", ["model.json", "settings", "max_samples"], 1e9, "max_samples must be"),
        ("honest", ["model.json", "empty_leaf"], "keep", "empty_leaf must be"),
        ("honest", ["model.json", "classes", 0], "mid", "repeat a label"),
        ("honest", ["model.json", "covariates", 1, "first_column"], 0, "wrong column"),
        ("honest", ["model.json", "covariates", 2, "levels"], list(range(20_000)), "its kind"),
    ],
)
def test_a_false_entry_is_refused_by_name(parts, path, kind, place, value, reason):
    put(members := parts(kind), place, value)
    pack(members, path)
    assert reason in refusal(path)


@pytest.mark.parametrize("name", ["model.json", "X", "y", "class_0/sizes", "class_2/threshold"])
def test_a_member_that_expands_is_refused_unread(parts, path, name):
    members = parts("foreign")
    members[name] = b" " * 40 * MB if name == "model.json" else np.zeros(4 * MB)
    pack(members, path)
    assert "damaged" in refusal(path)


@pytest.mark.parametrize("name", ["model.json", "y"])
def test_a_member_that_hides_its_size_is_refused_unread(parts, path, name):
    members = parts()
    sound = json.dumps(members[name]).encode() if name == "model.json" else npy(members[name])
    members[name] = sound + b" " * 16 * MB
    pack(members, path)
    true, false = (n.to_bytes(4, "little") for n in (len(members[name]), len(sound)))
    path.write_bytes(path.read_bytes().replace(true, false))
    assert "Bad CRC" in refusal(path)


def test_a_method_of_compression_without_a_bound_is_refused(parts, path):
    pack(parts(), path, zipfile.ZIP_BZIP2)
    assert "another method than deflate" in refusal(path)


def test_a_model_too_large_for_the_memory_is_not_called_damaged(parts, path, monkeypatch):
    parts()
    monkeypatch.setattr(reading.memory, "available_bytes", lambda: 9999)
    assert "larger machine" in refusal(path, MemoryError)
    assert OrderedCorrelationForest.load(path, check_memory=False).n_estimators == 3


def test_trees_checked_a_few_at_a_time_keep_their_numbers(parts, path, monkeypatch):
    members = parts()
    whole = OrderedCorrelationForest.load(path).to_trees()
    monkeypatch.setattr(reading, "_NODES_AT_ONCE", 1)
    assert OrderedCorrelationForest.load(path).to_trees() == whole
    members["class_0/left"][-1] = 0
    pack(members, path)
    assert "class_0[2], node" in refusal(path)


def test_names_too_long_to_load_are_not_saved(table, path, monkeypatch):
    monkeypatch.setattr(writing, "MOST_HEADER_BYTES", 100)
    with pytest.raises(ValueError, match="names and labels"):
        small_forest().fit(*table).save(path)
    assert not path.exists()


ODD_NUMBERS = [-(2**31), -2, -1, 0, 1, 2, 5, 99, 2**31 - 1]
ODD_VALUES = [*ODD_NUMBERS, None, True, 0.5, np.nan, 10**400, "", "age", "ordered", [], [1], {}]


def places_in(entry, place):
    """The place of every entry of the header, however deep."""
    yield place
    if isinstance(entry, dict | list):
        for key in entry if isinstance(entry, dict) else range(len(entry)):
            yield from places_in(entry[key], [*place, key])


def alter(members, rng):
    """Make one random change, and say of which kind."""

    def pick(options):
        return options[rng.integers(len(options))]

    name = pick([name for name in members if name != "model.json"] + ["X", "estimation_rows"] * 3)
    array = members[name]
    change = pick(["header", "header", "number", "number", "array", "bytes"])
    if change == "header":
        places = places_in(members["model.json"], ["model.json"])
        # The parameters serve only the next fit, which checks them.
        place = pick([place for place in places if "parameters" not in place[:-1]])
        put(members, place, pick(ODD_VALUES))
    elif change == "number":
        odd = [np.nan, np.inf, 0.5] * 3 if array.dtype == float else []
        array.flat[rng.integers(array.size)] = pick([*ODD_NUMBERS, *odd, array.flat[0]])
    elif change == "array":
        types = [array.astype(dtype) for dtype in (float, bool, complex, object, "U4")]
        others = [array[1:], array[:0], array[::-1], array[None], array.flat[0], array.repeat(2, 0)]
        members[name] = pick(types + others)
    else:
        content = bytearray(npy(array))
        content[rng.integers(80)] = pick(b"\x00\x02 9-('\n")
        members[name] = bytes(content)
    return change


def assert_sound(model):
    """What `from_trees` demands holds, and the results are probabilities."""
    sample, encoding = model.ensemble_.sample, model.encoding_
    assert np.isfinite(sample.X).all()
    assert set(sample.y) <= set(range(len(model.classes_)))
    assert len(set(sample.estimation_rows) & set(range(len(sample.y)))) == len(
        sample.estimation_rows
    )
    assert len({len(trees) for trees in model.to_trees()}) == 1
    for covariate in encoding:
        if covariate.levels:
            seen = set(map(tuple, sample.X[:, covariate.columns]))
            assert seen <= set(map(tuple, covariate.patterns))
    point = {one.name: pd.Series([(*one.levels, 0)[0]], dtype=object) for one in encoding}
    probabilities = model.predict_proba(pd.DataFrame(point))
    assert probabilities.min() >= 0
    assert probabilities.sum() == pytest.approx(1)
    assert "Importance" in model.summary()


@pytest.mark.parametrize("kind", ["honest", "adaptive", "foreign"])
def test_an_altered_file_is_refused_or_is_a_sound_model(parts, path, kind):
    sound, rng, outcomes = parts(kind), np.random.default_rng(0), Counter()
    for _ in range(150):
        change = alter(members := deepcopy(sound), rng)
        pack(members, path, zipfile.ZIP_STORED)
        try:
            model, reason = OrderedCorrelationForest.load(path), None
        except ValueError as error:
            reason = str(error)
        if reason is None:
            assert_sound(model)
        else:
            assert str(path) in reason
        outcomes[change, reason is None] += 1
    assert all(outcomes[change, False] >= 10 for change in ("header", "number", "array", "bytes"))
    assert outcomes["number", True] >= 5
