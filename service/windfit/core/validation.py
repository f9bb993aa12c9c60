"""Pydantic's errors in a caller's words: the field, what is wrong, and the shape that it takes.

Places and shapes are read from the model's JSON schema, which knows no Python class.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from windfit.core.errors import InputError, quoted

ModelT = TypeVar("ModelT", bound=BaseModel)
Fault = Mapping[str, Any]
Schema = dict[str, Any]
Place = tuple[str | int, ...]

MAX_FAULTS_SHOWN = 5
_LONGEST_ECHO = 60
_MOST_KEYS_SHOWN = 8
_NOT_AN_OBJECT = ("model_type", "model_attributes_type", "dict_type")
_WRONG_SHAPE = (*_NOT_AN_OBJECT, "list_type")
_SERIES = ("speeds", "directions", "timestamps")
_KINDS: dict[str, tuple[str, tuple[type, ...]]] = {
    "object": ("an object", (dict,)),
    "array": ("a list", (list,)),
    "string": ("text", (str,)),
    "number": ("a number", (int, float)),
    "integer": ("a whole number", (int,)),
    "boolean": ("true or false", (bool,)),
}


def checked(model: type[ModelT], values: Mapping[str, Any]) -> ModelT:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise invalid_input(error.errors(include_url=False), model) from None


def invalid_input(faults: Sequence[Fault], model: type[BaseModel] | None = None) -> InputError:
    """One message that names each place and echoes little. Its `field` is the first place."""
    if faults[0]["type"] == "json_invalid" and not faults[0]["loc"]:
        return InputError("malformed_json", f"The body cannot be parsed. {faults[0]['msg']}.")
    root = _schema_of(model) if model else {}
    found: dict[Place, list[tuple[Fault, Schema, Schema]]] = {}
    for fault in faults:  # each alternative of a union reports one of its own
        place, parent, schema = _located(fault, root)
        if not (found and _is_of_type(fault) and _suits(schema, fault.get("input"))):
            found.setdefault(place, []).append((fault, parent, schema))
    outer = {place[:length] for place in found for length in range(len(place))}
    places = [place for place in found if place not in outer]
    sentences = [
        _describe(place, *min(found[place], key=lambda each: _is_of_type(each[0])))
        for place in places[:MAX_FAULTS_SHOWN]
    ]
    if len(places) > MAX_FAULTS_SHOWN:
        sentences.append(f"There are {len(places) - MAX_FAULTS_SHOWN:,} more faults.")
    error = InputError("invalid_request", " ".join(sentences))
    error.field = _named(places[0]) or None  # a caller's own key, which may hold any sign
    return error


@cache
def _schema_of(model: type[BaseModel]) -> Schema:
    schema = model.model_json_schema()

    def resolved(node: Any) -> Any:
        if isinstance(node, list):
            return [resolved(item) for item in node]
        if not isinstance(node, dict):
            return node
        target = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
        return {key: resolved(item) for key, item in (target | node).items() if key[0] != "$"}

    return resolved(schema)


def _alternatives(schema: Schema) -> list[Schema]:
    if branches := schema.get("anyOf") or schema.get("oneOf"):
        return [each for branch in branches for each in _alternatives(branch)]
    return [] if schema.get("type") == "null" else [schema]


def _inside(schema: Schema, step: str | int) -> Schema | None:
    inner = [
        each.get("items")
        if isinstance(step, int)
        else each.get("properties", {}).get(step, each.get("additionalProperties"))
        for each in _alternatives(schema)
    ]
    inner = [each for each in inner if isinstance(each, dict)]
    return {"anyOf": inner} if inner else None


def _located(fault: Fault, root: Schema) -> tuple[Place, Schema, Schema]:
    """The place, its parent's schema and its own. Pydantic's steps into unions are left out."""
    place: Place = ()
    parent = schema = root
    steps = fault["loc"][:-2] if _is_of_key(fault) else fault["loc"]
    for position, step in enumerate(steps, 1):
        inner = _inside(schema, step)
        is_unknown = fault["type"] == "extra_forbidden" and position == len(steps)
        if inner or is_unknown or len(_alternatives(schema)) < 2:
            place, parent, schema = (*place, step), schema, inner or {}
    return place, parent, schema


def _is_of_key(fault: Fault) -> bool:
    return fault["loc"][-1:] == ("[key]",) and fault["type"] != "extra_forbidden"


def _is_of_type(fault: Fault) -> bool:
    return fault["type"].endswith("_type")


def _named(place: Place) -> str:
    steps = (f"[{s}]" if isinstance(s, int) else f".{s[:_LONGEST_ECHO]}" for s in place)
    return "".join(steps).removeprefix(".")


def _describe(place: Place, fault: Fault, parent: Schema, schema: Schema) -> str:
    name, value = _named(place) or "The body", fault.get("input")
    if fault["type"] == "extra_forbidden":
        meant = _meant(str(place[-1]), parent, value)
        mend = f"Did you mean {meant}?" if meant else "Check its spelling, or leave it out."
        return f"{name} is not known here. {mend}"
    shown = (
        quoted(value) if isinstance(value, str) else isinstance(value, int | float) and _echo(value)
    )
    got = f" (got {shown})" if shown else ""
    if _is_of_key(fault):
        return f"A key of {name}: {fault['msg']}{got}."
    kinds = [each["type"] for each in _alternatives(schema) if each.get("type") in _KINDS]
    if fault["type"] in _WRONG_SHAPE or (_is_of_type(fault) and len(set(kinds)) > 1):
        if fault["type"] in _WRONG_SHAPE and not {"object", "array"} & set(kinds):
            kinds = ["object" if fault["type"] in _NOT_AN_OBJECT else "array"]
        kinds = [kind for kind in kinds if kind != "integer" or "number" not in kinds]
        wanted = " or ".join(dict.fromkeys(_KINDS[kind][0] for kind in kinds))
        return f"{name} must be {wanted}{got}.{_advice(place, schema, value)}"
    in_series = len(place) == 2 and place[0] in _SERIES
    mend = " Send null for a missing value." if in_series else ""
    return f"{name}: {fault['msg'].removeprefix('Value error, ').rstrip('.')}{got}.{mend}"


def _advice(place: Place, schema: Schema, value: Any) -> str:
    shape = next(iter(_alternatives(schema)), {})
    if shape.get("type") not in ("object", "array"):
        return ""
    key = f"{_echo(place[-1])}: " if place and isinstance(place[-1], str) else ""
    example = _example(shape, value if place or isinstance(value, list) else [])
    keys = [name for name in shape.get("properties", {}) if f'"{name}":' not in example]
    more = f" It may also hold {', '.join(keys)}." if 0 < len(keys) <= _MOST_KEYS_SHOWN else ""
    return f" Write {key}{example}.{more}"


def _paths(schema: Schema) -> Iterator[tuple[tuple[str, ...], Schema]]:
    """The fields of an object, and then theirs."""
    fields = {k: v for each in _alternatives(schema) for k, v in each.get("properties", {}).items()}
    yield from (((name,), field) for name, field in fields.items())
    for name, field in fields.items():
        yield from (((name, *path), inner) for path, inner in _paths(field))


def _meant(key: str, parent: Schema, value: Any) -> str | None:
    """The field that an unknown key resembles, in its shape: `dataset_id` is `dataset.id`."""
    paths = dict(_paths(parent))
    spellings = {path[-1]: path for path in reversed(paths)}
    spellings |= {"_".join(path): path for path in reversed(paths)}
    close = get_close_matches(key[:_LONGEST_ECHO].lower(), spellings, 1, cutoff=0.7)
    if not close or (path := spellings[close[0]]) == (key,):
        return None
    text = _example(paths[path], value)
    for step in reversed(path):
        text = f'{{"{step}": {text}}}'
    return text[1:-1]


def _example(schema: Schema, value: Any = None) -> str:
    """JSON of the right shape, with the caller's value where it suits and … for the rest."""
    shape = next(iter(_alternatives(schema)), {})
    if shape.get("type") == "array":
        items = value.split(",") if isinstance(value, str) else value
        items = items if isinstance(items, list) else [items]
        inner = shape.get("items", {})
        if 0 < len(items) <= 3 and all(_suits(inner, item) for item in items):
            return f"[{', '.join(map(_echo, items))}]"
        return f"[{_echo(inner['enum'][0])}]" if "enum" in inner else "[…]"
    if shape.get("type") == "object":
        if isinstance(inner := shape.get("additionalProperties"), dict):
            return f'{{"…": {_example(inner)}}}'
        fields = shape.get("properties", {})
        main = shape.get("required") or _main_field(fields, value)
        value = value if len(main) == 1 else None
        return "{" + ", ".join(f'"{key}": {_example(fields[key], value)}' for key in main) + "}"
    if _suits(shape, value):
        return _echo(value)
    if (usual := shape.get("default") or next(iter(shape.get("enum", [])), None)) is not None:
        return _echo(usual)
    return {"string": '"…"', "boolean": "true"}.get(shape.get("type", ""), "…")


def _main_field(fields: Mapping[str, Schema], value: Any) -> list[str]:
    """Where none is required: the first list for a list, or else the first with a default."""
    for name, field in fields.items():
        is_list = any(each.get("type") == "array" for each in _alternatives(field))
        if is_list if isinstance(value, list) else field.get("default"):
            return [name]
    return []


def _suits(schema: Schema, value: Any) -> bool:
    return any(
        each.get("type") in ("string", "number", "integer", "boolean")
        and type(value) in _KINDS[each["type"]][1]
        and value in each.get("enum", [value])
        and (
            len(value) <= _LONGEST_ECHO
            if isinstance(value, str)
            else each.get("minimum", -1e300) <= value <= each.get("maximum", 1e300)
        )
        for each in _alternatives(schema)
    )


def _echo(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value.strip()[:_LONGEST_ECHO])
    return json.dumps(value) if abs(value) < 1e20 or isinstance(value, float) else "…"
