"""Rate limits, by client address."""

from collections.abc import Iterable
from typing import Any

import limits
from flask import Blueprint, Flask, Response
from flask_limiter import Limiter
from flask_limiter.util import get_remote_address

from app.errors import Refusal
from app.store import rate_counts

# Every form that checks a password shares the limit on logins.
_PASSWORD_CHECKS = ("login.login", "profile.edit", "profile.change_password", "profile.delete")
_OTHER_FORMS = {"register.register": "REGISTER", "reset.ask": "RESET"}


def limit(app: Flask, api: Iterable[Blueprint]) -> None:
    """Call this once the views are registered."""

    def rate(name: str) -> str:
        text = app.config[f"RATELIMIT_{name}"]
        try:
            limits.parse_many(text)
        except ValueError:
            raise Refusal(f'TRAFFICAST_RATELIMIT_{name} must read like "10 per minute".') from None
        return text

    if not app.config["RATELIMIT_ENABLED"]:
        return
    if not app.config["RATELIMIT_STORAGE_URI"]:
        app.config["RATELIMIT_STORAGE_URI"] = f"{rate_counts.SCHEME}://"
        app.config["RATELIMIT_STORAGE_OPTIONS"] = {
            "path": f"{app.instance_path}/rate_counts.sqlite3"
        }
    # If the counters fail, as on a full disk, each worker counts for itself.
    limiter = Limiter(
        get_remote_address, app=app, in_memory_fallback_enabled=True, swallow_errors=True
    )

    def has_failed(response: Response) -> bool:
        return response.status_code != 302

    passwords = limiter.shared_limit(
        rate("LOGIN"), "password", methods=["POST"], deduct_when=has_failed
    )
    guards: dict[str, Any] = dict.fromkeys(_PASSWORD_CHECKS, passwords)
    guards |= {
        view: limiter.limit(rate(name), methods=["POST"]) for view, name in _OTHER_FORMS.items()
    }
    for view, guard in guards.items():
        app.view_functions[view] = guard(app.view_functions[view])
    for blueprint in api:
        limiter.shared_limit(rate("API"), "api")(blueprint)
