"""Alembic runs this inside the transaction that `monitor.store.opening` has begun."""

from alembic import context

if hasattr(context, "config"):
    context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
    context.run_migrations()
