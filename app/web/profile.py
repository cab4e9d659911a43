from flask import Blueprint, render_template
from flask_login import login_required

blueprint = Blueprint("profile", __name__)


@blueprint.get("/profile")
@login_required
def profile() -> str:
    return render_template("profile.html")
