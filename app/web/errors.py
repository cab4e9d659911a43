"""Error pages."""

from flask import Flask, render_template
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException

from app.errors import NotFound, Refusal

_PLAIN_WORDS = {
    403: "This page is for administrators.",
    404: "There is no such page, or it belongs to someone else.",
    500: "Something went wrong on our side. Please try again.",
}


def handle(app: Flask) -> None:
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(Refusal, _refusal)


def _page(status: int, title: str, message: str) -> tuple[str, int]:
    return render_template("error.html", title=title, message=message), status


def _http_error(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    message = _PLAIN_WORDS.get(status, error.description or "")
    if isinstance(error, CSRFError):
        message = "This form has expired, or cookies are off. Go back, reload, and send it again."
    headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
    return *_page(status, error.name.capitalize(), message), headers


def _refusal(refusal: Refusal) -> ResponseReturnValue:
    return _page(404 if isinstance(refusal, NotFound) else 422, "That did not work", str(refusal))
