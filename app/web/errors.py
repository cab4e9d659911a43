"""Errors, as pages and as JSON."""

from http import HTTPStatus
from typing import Any

from flask import Flask, render_template, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException

from app.errors import NotFound, Refusal

_PLAIN_WORDS = {
    403: "This page is for administrators.",
    404: "There is no such page, or it belongs to someone else.",
    413: "That is too large to send this way. Split it, or use the command line.",
    500: "Something went wrong on our side. Please try again.",
}


def handle(app: Flask) -> None:
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(Refusal, _refusal)


def _reply(status: int, message: str, problems: object = None) -> tuple[Any, int]:
    """JSON under /api, in the shape that the OpenAPI document gives; a page elsewhere."""
    title = HTTPStatus(status).phrase
    if request.path.startswith("/api/"):
        details = {"errors": problems} if problems else {}
        return {"code": status, "status": title, "message": message} | details, status
    title = "That did not work" if status == 422 else title.capitalize()
    return render_template("error.html", title=title, message=message), status


def _http_error(error: HTTPException) -> ResponseReturnValue:
    status, message = error.code or 500, error.description or ""
    problems = getattr(error, "data", {}).get("messages")
    if isinstance(error, CSRFError):
        message = "This form has expired, or cookies are off. Go back, reload, and send it again."
    elif status == 429:
        message = f"Too many requests: the limit is {message}. Wait a little, and try again."
    elif problems:
        message = "The request is not valid: see `errors`."
    elif message == type(error).description:
        message = _PLAIN_WORDS.get(status, message)
    headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
    return *_reply(status, message, _with_text_keys(problems)), headers


def _with_text_keys(problems: object) -> object:
    if isinstance(problems, dict):
        return {str(key): _with_text_keys(value) for key, value in problems.items()}
    return problems


def _refusal(refusal: Refusal) -> ResponseReturnValue:
    return _reply(404 if isinstance(refusal, NotFound) else 422, str(refusal))
