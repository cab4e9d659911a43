"""Alerts and their notices, across all users: for the scheduled job."""

from collections.abc import Iterable, Sequence

from sqlalchemy import delete, select, update
from sqlalchemy.exc import IntegrityError

from app.store.database import db, transaction
from app.store.tables import Alert, Notice


def of_kind(kind: str) -> Sequence[Alert]:
    return db.session.scalars(select(Alert).filter_by(kind=kind).order_by(Alert.id)).all()


def by_id(alert_id: int) -> Alert | None:
    return db.session.get(Alert, alert_id)


def post_once(notice: Notice) -> bool:
    """False if its alert has already spoken on this occasion, or has just been deleted."""
    known = select(Notice.id).filter_by(alert_id=notice.alert_id, occasion=notice.occasion)
    if db.session.scalar(known):
        return False
    try:
        with transaction():
            db.session.add(notice)
    except IntegrityError:
        return False
    return True


def owed_emails(now: int) -> Sequence[Notice]:
    query = select(Notice).join(Alert).where(Notice.mail_until > now, Alert.by_email)
    return db.session.scalars(query.order_by(Notice.id)).all()


def update_notices(notices: Iterable[Notice], **values: object) -> None:
    """This passes over any that have been deleted since they were read."""
    if ids := [notice.id for notice in notices]:
        with transaction():
            db.session.execute(update(Notice).where(Notice.id.in_(ids)).values(**values))


def forget_notices(before: int) -> None:
    with transaction():
        db.session.execute(delete(Notice).where(Notice.created < before))
