from flask import Blueprint, abort, render_template
from flask_login import login_required

from app import clock
from app.services import advice
from app.store import predictions
from app.web.charts import curve_chart
from app.web.paging import page_number
from app.web.security import signed_in_user

blueprint = Blueprint("history", __name__)
PAGE_SIZE = 20


@blueprint.get("/history")
@login_required
def history() -> str:
    return render_template(
        "history.html", page=predictions.page(signed_in_user(), page_number(), PAGE_SIZE)
    )


@blueprint.get("/history/<id:prediction_id>")
@login_required
def detail(prediction_id: int) -> str:
    prediction = predictions.owned(signed_in_user(), prediction_id) or abort(404)
    when = clock.to_local(prediction.time, prediction.location.timezone)
    outlook = (
        advice.day_outlook(prediction.location, when)
        if prediction.location.low_below is not None
        else None
    )
    chart = outlook and curve_chart(outlook.day, prediction.time)
    return render_template(
        "prediction.html", prediction=prediction, when=when, outlook=outlook, chart=chart
    )
