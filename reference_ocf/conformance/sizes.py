"""How large a case is, measured on its input and its answer."""

from reference_ocf.conformance.case import Case, Json


def trees_of(case: Case) -> list[list[Json]]:
    """The trees that a case gives or expects, by class."""
    fields = case.input | case.expected
    return [[fields["tree"]]] if "tree" in fields else fields.get("trees", [])


def sizes_of(case: Case) -> dict[str, int]:
    """Each size that the case has. Trees are counted for one class, and nodes in one tree."""
    given, trees = case.input, trees_of(case)
    if case.stage == "draws":
        return {"rows": given["n_rows"], "columns": given["n_columns"], "trees": given["b"] + 1}
    if case.stage == "criterion":
        return {"rows": len(given["left"]) + len(given["right"])}
    columns = [*map(set, zip(*given["X"], strict=True))]
    kinds = given.get("kinds", ["number"] * len(columns))
    levels = [len(x) for x, kind in zip(columns, kinds, strict=True) if kind == "unordered"]
    sizes = {
        "rows": len(given["X"]),
        "distinct values": max(map(len, columns)),
        "columns": len(columns) + sum(n - 1 for n in levels if n > 2),
        "classes": given.get("n_classes", max(given["y"]) + 1),
    }
    if trees:
        sizes["nodes"] = max(len(tree["left"]) for of_class in trees for tree in of_class)
    if "n_classes" in given:
        points = given.get("points") or given["effect_points"] or given["X"]
        sizes |= {"trees": len(trees[0]), "points": len(points)}
    return sizes


def in_words(sizes: dict[str, int]) -> list[str]:
    """Each size with its name.

    >>> in_words({"rows": 4099, "classes": 2, "trees": 1})
    ['4,099 rows', '2 classes', '1 tree']
    """
    return [f"{n:,} {name.removesuffix('s') if n == 1 else name}" for name, n in sizes.items()]
