"""The site: `create_app` binds the extensions and registers the blueprints."""

from pathlib import Path
from typing import Any

from flask import Flask

from app import api
from app.factory import create_base_app
from app.services import models
from app.store.database import db
from app.web import (
    admin,
    errors,
    history,
    landing,
    login,
    places,
    predict,
    profile,
    register,
    security,
    status,
    wording,
)
from app.web.paging import IdConverter

BLUEPRINTS = (landing, places, register, login, profile, predict, history, status, admin)


def create_app(home: Path | None = None, **overrides: Any) -> Flask:
    app = create_base_app(home, **overrides)
    app.url_map.converters["id"] = IdConverter
    security.protect(app)
    for blueprint in api.mount(app):
        security.csrf.exempt(blueprint)
    errors.handle(app)
    wording.register(app)
    for module in BLUEPRINTS:
        app.register_blueprint(module.blueprint)
    with app.app_context():
        for problem in models.load_all():
            app.logger.warning(problem)
        db.session.remove()
        db.engine.dispose()  # a connection must not cross gunicorn's fork
    return app
