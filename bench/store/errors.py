"""What can go wrong with the store. No message holds a password."""


class StoreError(Exception):
    """The store could not be read or written. Whatever it had already accepted is still in it."""


class UnusableStore(StoreError):
    """The place that the user named is no store that this version can use. It was left untouched."""
