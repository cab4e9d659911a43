"""Paged lists."""

from collections.abc import Iterable
from typing import Any

from marshmallow import Schema, fields, validate


class PageQuery(Schema):
    page = fields.Integer(load_default=1, validate=validate.Range(1, 1_000_000))
    page_size = fields.Integer(load_default=100, validate=validate.Range(1, 1000))


def page_of(item: type[Schema]) -> type[Schema]:
    parts: dict[str, Any] = {
        name: fields.Integer(required=True) for name in ("page", "page_size", "total")
    }
    parts["items"] = fields.List(fields.Nested(item), required=True)
    return Schema.from_dict(parts, name=f"{item.__name__}Page")


def paged(query: dict[str, Any], items: Iterable[Any], total: int | None) -> dict[str, Any]:
    return {
        "items": list(items),
        "page": query["page"],
        "page_size": query["page_size"],
        "total": total,
    }
