"""The OpenAPI document, and what holds answers to it."""

import re
from functools import cache

from jsonschema import Draft202012Validator

from app.api.application import create_app


@cache
def document():
    return create_app(service=None).app.openapi()


def schemas():
    return document()["components"]["schemas"]


def operations():
    return [(method.upper(), path, each) for path, item in document()["paths"].items() for method, each in item.items()]


def assert_fits(value, schema):
    whole = schema | {"components": document()["components"]}
    Draft202012Validator(whole, format_checker=Draft202012Validator.FORMAT_CHECKER).validate(value)


def assert_documented(answer):
    """Returns the id of the operation that answered."""
    answer.read()
    request = answer.request
    operation = next(
        each
        for method, path, each in operations()
        if method == request.method and re.fullmatch(re.sub(r"{\w+}", "[^/]+", path), request.url.path)
    )
    content = operation["responses"][str(answer.status_code)].get("content")
    if content is None or request.method == "HEAD":
        assert not answer.content
    else:
        media_type = answer.headers["content-type"].partition(";")[0]
        assert_fits(answer.json() if media_type.endswith("json") else answer.text, content[media_type]["schema"])
    return operation["operationId"]


def sample(schema, variant):
    """A value of the right shape with every field set. `variant` chooses among the shapes of each union on the way."""
    if "$ref" in schema:
        return sample(schemas()[schema["$ref"].rpartition("/")[2]], variant)
    if options := schema.get("anyOf") or schema.get("oneOf"):
        options = [option for option in options if option.get("type") != "null"]
        return sample(options[variant % len(options)], variant // len(options))
    if "const" in schema or "enum" in schema:
        return schema["enum"][0] if "enum" in schema else schema["const"]
    if schema.get("type") == "array":
        return [sample(item, variant) for item in schema.get("prefixItems") or [schema["items"]]]
    if "properties" in schema:
        return {name: sample(field, variant) for name, field in schema["properties"].items()}
    if schema.get("type") == "object":
        values = [*schema.get("patternProperties", {}).values(), schema.get("additionalProperties")][0]
        return {"key": sample(values, variant)} if isinstance(values, dict) else {}
    texts = {"date": "2027-01-04", "date-time": "2027-01-04T09:00:00+00:00"}
    return {"number": 1.5, "integer": 1, "boolean": True}.get(schema.get("type"), texts.get(schema.get("format"), "a"))
