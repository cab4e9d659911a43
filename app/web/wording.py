"""Template filters that put figures into everyday words."""

from datetime import datetime

from flask import Flask

from app import clock

LEVEL_WORDS = {"low": "Quiet", "medium": "Moderate", "high": "Busy"}


def vehicles(count: float) -> str:
    return f"{count:,.0f}"


def about(count: float) -> str:
    """An estimate, without digits that it cannot vouch for."""
    return vehicles(round(count, -1) if count >= 200 else count)


def span(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    return f"{minutes} minutes" if rest else "an hour" if hours == 1 else f"{hours} hours"


def moment(time: datetime) -> str:
    return f"{time:%A} {clock.spell_date(time)}, {time:%H:%M}"


def short_moment(time: datetime) -> str:
    return f"{time:%a} {time.day} {time:%b %Y, %H:%M}"


def register(app: Flask) -> None:
    app.jinja_env.filters |= {
        each.__name__: each for each in (vehicles, about, span, moment, short_moment)
    }
    app.jinja_env.filters |= {"local": clock.to_local, "date": clock.spell_date}
    app.jinja_env.filters["level_word"] = LEVEL_WORDS.__getitem__
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
