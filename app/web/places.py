from flask import Blueprint, abort, render_template, request

from app.services import advice, forecasts
from app.store import locations
from app.web.charts import curve_chart
from app.web.fields import WhenForm

blueprint = Blueprint("places", __name__)


@blueprint.get("/locations/<id:location_id>")
def location(location_id: int) -> str:
    place = locations.by_id(location_id) or abort(404)
    form = WhenForm(request.args, meta={"csrf": False})
    if "date" not in request.args:
        form.start_on(forecasts.useful_time(place))
    is_valid = "date" not in request.args or form.validate()
    outlook = advice.day_outlook(place, form.when if is_valid else forecasts.useful_time(place))
    chart = curve_chart(outlook.day, int(outlook.answer.time.timestamp()))
    return render_template("location.html", place=place, form=form, outlook=outlook, chart=chart)
