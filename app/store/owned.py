"""What users save, each reached only through its owner."""

from collections.abc import Sequence
from typing import TypeVar

from flask_sqlalchemy.pagination import Pagination
from sqlalchemy import func, select

from app.errors import NotFound
from app.store.database import db
from app.store.tables import Alert, Notice, Prediction, Selection, Trip, User

Owned = TypeVar("Owned", Trip, Alert, Notice, Prediction, Selection)


def one(table: type[Owned], user: User, number: int) -> Owned:
    if row := db.session.scalar(select(table).filter_by(user_id=user.id, id=number)):
        return row
    raise NotFound(f"You have no {table.__name__.lower()} with that number.")


def newest_first(table: type[Owned], user: User, most: int | None = None) -> Sequence[Owned]:
    query = select(table).filter_by(user_id=user.id).order_by(table.id.desc())
    return db.session.scalars(query.limit(most)).all()


def page(table: type[Owned], user: User, number: int, size: int) -> Pagination:
    query = select(table).filter_by(user_id=user.id).order_by(table.id.desc())
    return db.paginate(query, page=number, per_page=size, error_out=False)


def count(table: type[Owned], user: User, **match: object) -> int:
    query = select(func.count()).select_from(table).filter_by(user_id=user.id, **match)
    return db.session.scalar(query) or 0
