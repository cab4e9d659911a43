"""Saved predictions. Every query here is limited to one user's."""

from flask_sqlalchemy.pagination import Pagination
from sqlalchemy import select

from app.store.database import db
from app.store.tables import Prediction, User


def page(user: User, number: int, size: int) -> Pagination:
    query = select(Prediction).filter_by(user_id=user.id).order_by(Prediction.id.desc())
    return db.paginate(query, page=number, per_page=size, error_out=False)


def owned(user: User, prediction_id: int) -> Prediction | None:
    return db.session.scalar(select(Prediction).filter_by(user_id=user.id, id=prediction_id))


def newest(user: User) -> Prediction | None:
    query = select(Prediction).filter_by(user_id=user.id).order_by(Prediction.id.desc())
    return db.session.scalar(query.limit(1))
