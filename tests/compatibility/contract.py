"""The OpenAPI document of each release, by its commit, and what a later one may not take back."""

import gzip
import json
import operator
from pathlib import Path

RELEASES = {
    commit: json.loads(
        gzip.decompress(Path(__file__).with_name(f"openapi-{commit}.json.gz").read_bytes())
    )
    for commit in ("14bd14e", "0068abd")
}
RELEASED = RELEASES["14bd14e"]

# For each limit on a request: whether the new value admits all that the old one did.
NO_TIGHTER = {
    **dict.fromkeys(
        ["minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"], operator.le
    ),
    **dict.fromkeys(
        ["maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"], operator.ge
    ),
    **dict.fromkeys(["pattern", "format", "multipleOf", "uniqueItems"], operator.eq),
}


def breaches(document, released=RELEASED):
    """Each thing that the release offered and `document` does not."""
    old, new = (resolved(each["paths"], each) for each in (released, document))
    return [
        breach
        for path, operations in old.items()
        for method, operation in operations.items()
        for breach in of_operation(operation, new.get(path, {}).get(method), f"{method} {path}")
    ]


def resolved(node, document):
    if isinstance(node, list):
        return [resolved(item, document) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        return resolved(document["components"]["schemas"][node["$ref"].split("/")[-1]], document)
    return {key: resolved(item, document) for key, item in node.items()}


def of_operation(old, new, at):
    if new is None:
        yield f"{at} is gone"
        return
    if old["operationId"] != new["operationId"]:  # generated clients name their functions by it
        yield f"{at} has another operationId"
    yield from of_schema(parameters(old), parameters(new), at, sent=True)
    was, body = (operation.get("requestBody", {}) for operation in (old, new))
    if body.get("required") and not was.get("required"):
        yield f"{at} body is newly required"
    yield from of_each(was.get("content", {}), body.get("content", {}), at, sent=True)
    for status, response in old["responses"].items():
        if status not in new["responses"]:
            yield f"{at} {status} is gone"
            continue
        for part in ("content", "headers"):
            now = new["responses"][status].get(part, {})
            yield from of_each(response.get(part, {}), now, f"{at} {status}", sent=False)


def parameters(operation):
    """As the schema of one object."""
    named = {f"{each['in']}:{each['name']}": each for each in operation.get("parameters", [])}
    return {
        "properties": {name: each.get("schema", {}) for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def of_each(old, new, at, sent):
    for name, item in old.items():
        if name not in new:
            yield f"{at} {name} is gone"
        else:
            yield from of_schema(item.get("schema", {}), new[name].get("schema", {}), at, sent)


def alternatives(schema):
    branches = schema.get("anyOf") or schema.get("oneOf")
    return [each for branch in branches for each in alternatives(branch)] if branches else [schema]


def of_schema(old, new, at, sent):
    """Each alternative of `old` must live on in one of `new`; the nearest is reported."""
    for was in alternatives(old):
        kinds = {None, was.get("type"), "number" if sent and was.get("type") == "integer" else None}
        tries = [
            list(of_alternative(was, now, at, sent))
            for now in alternatives(new)
            if now.get("type") in kinds
        ]
        yield from min(tries, key=len, default=[f"{at} is no longer {was.get('type')}"])


def values_of(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


def of_alternative(old, new, at, sent):
    if values_of(new) is not None:
        if sent and values_of(old) is None:
            yield f"{at} is narrowed to a list"
        lost = [value for value in values_of(old) or [] if value not in values_of(new)]
        yield from (f"{at} lost the value {value}" for value in lost)
    was, now = (set(schema.get("required", [])) for schema in (old, new))
    if sent:
        yield from (f"{at}.{name} is newly required" for name in sorted(now - was))
        for limit, admits in NO_TIGHTER.items():
            if limit in new and not (limit in old and admits(new[limit], old[limit])):
                yield f"{at} is narrowed by {limit}"
        if (
            new.get("additionalProperties") is False
            and old.get("additionalProperties") is not False
        ):
            yield f"{at} is narrowed to known keys"
    else:
        yield from (f"{at}.{name} may now be absent" for name in sorted(was - now))
    for name, field in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from of_schema(field, new["properties"][name], f"{at}.{name}", sent)
        else:
            yield f"{at}.{name} is gone"
    for inner in ("items", "additionalProperties"):
        if isinstance(old.get(inner), dict):
            now = new[inner] if isinstance(new.get(inner), dict) else {}
            yield from of_schema(old[inner], now, f"{at}[]", sent)
