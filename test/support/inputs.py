"""A loop over nothing asserts nothing."""


def some(found):
    """The items as a list, for a loop over what a folder, a query or a reply holds."""
    items = list(found)
    assert items, "there is nothing to test"
    return items
