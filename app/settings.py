"""Settings, each read from the environment variable TRAFFICAST_<NAME>."""

from collections.abc import Mapping
from typing import Any

from app.errors import Refusal

DEFAULTS: dict[str, str | int | bool] = {
    "SECRET_KEY": "",
    "UPLOAD_MEGABYTES": 200,
}
_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


def load_settings(environment: Mapping[str, str]) -> dict[str, Any]:
    settings = dict(DEFAULTS)
    for name, default in DEFAULTS.items():
        if (text := environment.get(f"TRAFFICAST_{name}")) is None:
            continue
        is_switch = isinstance(default, bool)
        try:
            settings[name] = _TRUTH[text.lower()] if is_switch else type(default)(text)
        except (KeyError, ValueError):
            wanted = "true or false" if is_switch else "a whole number"
            raise Refusal(f'TRAFFICAST_{name} is "{text}", but must be {wanted}.') from None
    return settings
