"""Forecasts that a user asked for, kept as they were given."""

from datetime import datetime

from app.services import forecasts
from app.store import database
from app.store.tables import Location, Prediction, User


def predict(user: User, location: Location, when: datetime) -> Prediction:
    answer = forecasts.forecast(location, when)
    figures = vars(answer) | {"location": location, "time": int(answer.time.timestamp())}
    prediction = Prediction(user_id=user.id, **figures)
    database.save(prediction)
    return prediction
