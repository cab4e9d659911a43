"""Draft the next migration from the tables: `python -m migrations.draft "what it does"`."""

import sys

from alembic import command
from sqlalchemy import create_engine

from app.home import shipped
from app.store.database import alembic_config

config = alembic_config()
number = len(list((shipped("migrations") / "versions").glob("*.py"))) + 1
with create_engine("sqlite://").begin() as connection:
    config.attributes["connection"] = connection
    command.upgrade(config, "head")
    command.revision(config, sys.argv[1], autogenerate=True, rev_id=f"{number:04}")
