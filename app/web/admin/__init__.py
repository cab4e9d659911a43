"""/admin: every page beneath it is for administrators only."""

from flask import Blueprint, abort, redirect, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user, login_required

from app.web.admin import imports

blueprint = Blueprint("admin", __name__, url_prefix="/admin")
for part in (imports,):
    blueprint.register_blueprint(part.blueprint)


@blueprint.before_request
@login_required
def require_administrator() -> None:
    if not current_user.is_admin:
        abort(403)


@blueprint.get("/")
def start() -> ResponseReturnValue:
    return redirect(url_for("admin.imports.imports"))
