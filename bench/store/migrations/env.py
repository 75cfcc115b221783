"""Run by Alembic, on the connection that `upgrade` hands it."""

from alembic import context

from bench.store.schema import VERSION_TABLE

# Tools that import every module, such as documentation builders, find no migration under way.
if hasattr(context, "config"):
    context.configure(
        connection=context.config.attributes["connection"],
        version_table=VERSION_TABLE,
        transactional_ddl=True,
    )
    context.run_migrations()
