"""Transactions on a database whose schema is current, with every failure put in the user's words."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, inspect, text
from sqlalchemy.exc import DBAPIError, IntegrityError

from bench.store.engines import make_engine
from bench.store.errors import StoreError, UnusableStore
from bench.store.location import hide_passwords
from bench.store.schema import VERSION, VERSION_TABLE, metadata

_SCHEMA_LOCK = int.from_bytes(b"tripbnch")
_ANOTHER = "It was left as it is. Choose another with --db."
_LOCKED = "is locked by another program. Close any database browser that has it open, and try again."
_FULL = "cannot grow, because the disk is full. Free some space, and try again."
_READ_ONLY = "is read-only. Get permission to write to it and its folder, or choose another with --db."

# By SQLite's primary result code, or PostgreSQL's SQLSTATE.
_CAUSES: dict[int | str, tuple[type[StoreError], str]] = {
    5: (StoreError, _LOCKED),
    6: (StoreError, _LOCKED),
    8: (UnusableStore, _READ_ONLY),
    10: (StoreError, "met a disk error. Check that its disk is attached and has space, and try again."),
    11: (UnusableStore, "is damaged. It was left as it is. Restore a backup, or choose another with --db."),
    13: (StoreError, _FULL),
    14: (
        UnusableStore,
        "cannot be opened. Check its permissions and its folder's, or choose another with --db.",
    ),
    26: (UnusableStore, f"is not a database. {_ANOTHER}"),
    "53100": (StoreError, _FULL),
    "55P03": (StoreError, _LOCKED),
}


class Database:
    def __init__(self, location: str, *, create: bool, patience: float) -> None:
        self.name = hide_passwords(location)
        self._engine = make_engine(location, create=create, patience=patience)
        self._sqlite = self._engine.dialect.name == "sqlite"
        self._opened = False
        self._held: Connection | None = None
        try:
            self._prepare(create)
        except BaseException:
            self.close()
            raise
        self._opened = True

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A view of one moment, whatever other stations write meanwhile."""
        with self._transaction("BEGIN", "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ") as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing, and on the disk by the time that the block ends."""
        # A reader that turns writer fails at once if SQLite is busy; one that asks first waits its turn.
        with self._transaction("BEGIN IMMEDIATE", None) as connection:
            yield connection

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Make everything inside the block part of one transaction."""
        with self.writing() as connection:
            outer, self._held = self._held, connection
            try:
                yield
            finally:
                self._held = outer

    @contextmanager
    def _transaction(self, on_sqlite: str, on_postgresql: str | None) -> Iterator[Connection]:
        if self._held is not None:
            yield self._held
            return
        try:
            with self._engine.begin() as connection:
                if opening := on_sqlite if self._sqlite else on_postgresql:
                    connection.exec_driver_sql(opening)
                yield connection
        except DBAPIError as error:
            # SQLAlchemy's exception quotes the statement and its values, so it is not chained.
            raise self._explain(error) from None

    def _prepare(self, create: bool) -> None:
        with self.reading() as connection:
            version = self._version(connection)
        if version == VERSION:
            return
        if version == 0 and not create:
            raise UnusableStore(f"The store {self.name} is empty. Run or import a lot first.")
        from bench.store.migrations import upgrade

        with self.writing() as connection:
            if not self._sqlite:
                connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _SCHEMA_LOCK})
            # Another station may have done it while this one waited for the lock.
            if self._version(connection) != VERSION:
                upgrade(connection)

    def _version(self, connection: Connection) -> int:
        """The schema's version, or 0 where Tripbench may create its tables."""
        tables = set(inspect(connection).get_table_names())
        if VERSION_TABLE not in tables:
            # A server's database is often shared, so only a clash of names rules it out.
            if foreign := sorted(tables if self._sqlite else tables & set(metadata.tables)):
                raise UnusableStore(
                    f"{self.name} is another program's database: it has a table {foreign[0]!r}. {_ANOTHER}"
                )
            return 0
        version = str(connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}")))
        if not version.isdecimal() or int(version) == 0:
            raise UnusableStore(f"The store {self.name} is damaged: it has no schema version. {_ANOTHER}")
        if int(version) > VERSION:
            raise UnusableStore(
                f"The store {self.name} was made by a newer Tripbench: its schema is version {version}, and "
                f"this one reads up to {VERSION}. It was left as it is. Upgrade Tripbench to use it."
            )
        return int(version)

    def _explain(self, error: DBAPIError) -> StoreError:
        code = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF or getattr(error.orig, "sqlstate", None)
        if code in _CAUSES:
            kind, cause = _CAUSES[code]
            return (StoreError if self._opened and code == 14 else kind)(f"The store {self.name} {cause}")
        said = hide_passwords(str(error.orig).strip().partition("\n")[0]).rstrip(".")
        if isinstance(error, IntegrityError):
            return StoreError(
                f"The store {self.name} refused a record that it already has, or that does not belong to "
                f"this run ({said}). What it held is unchanged."
            )
        if self._opened:
            return StoreError(f"The store {self.name} failed: {said}. What it had accepted is safe.")
        return UnusableStore(f"The store {self.name} cannot be opened: {said}. Check --db.")
