"""The Flask application without its pages: settings and a migrated database."""

import os
from pathlib import Path
from typing import Any

from flask import Flask, current_app

from app.home import Home, shipped
from app.settings import load_settings
from app.store import database


def create_base_app(home: Path | None = None, **overrides: Any) -> Flask:
    place = Home(home) if home else Home.from_environment()
    place.create()
    app = Flask(
        "app",
        instance_path=str(place.instance),
        template_folder=shipped("templates"),
        static_folder=shipped("static"),
    )
    app.config.update(load_settings(os.environ) | overrides, HOME=place)
    app.secret_key = app.secret_key or place.secret_key()
    database.connect(app, os.environ.get("DATABASE_URL") or f"sqlite:///{place.database}")
    with place.lock("migrate"), app.app_context():
        database.migrate(database.db.engine)
    return app


def current_home() -> Home:
    return current_app.config["HOME"]
