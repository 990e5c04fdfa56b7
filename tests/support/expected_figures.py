"""Compares a summary with what the reference data expect of it."""


def wrong_figures(expected, summary):
    """Each figure that is out of its range or not its text. A list counts by its length."""
    wrong = {"warnings": []} if expected.get("warns") and not summary["warnings"] else {}
    for key, wanted in expected["summary"].items():
        value = len(summary[key]) if isinstance(summary[key], list) else summary[key]
        if isinstance(wanted, str):
            is_right = str(value).lower() == wanted
        else:
            is_right = value is not None and wanted[0] <= value <= wanted[1]
        if not is_right:
            wrong[key] = value
    return wrong
