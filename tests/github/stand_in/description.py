"""GitHub's published OpenAPI description, which every request and reply is held to."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jsonschema import Draft4Validator

Json = Any

# GitHub documents these once for the whole API, and not under each operation.
GENERAL_STATUSES = {304, 401, 403, 404, 429, 502, 503}


@dataclass(frozen=True)
class Operation:
    name: str
    arguments: dict[str, str]
    definition: Json


class Description:
    def __init__(self, path: Path) -> None:
        self.document = json.loads(path.read_bytes())
        self.schemas: dict[int, Json] = {}
        self.passed: set[tuple[int, str]] = set()
        # `/issues/comments/{id}` is tried before `/issues/{number}/{part}`.
        templates = sorted(self.document["paths"], key=lambda template: template.count("{"))
        self.routes = [
            (re.sub(r"\{([\w-]+)\}", self.group, template), template) for template in templates
        ]

    @staticmethod
    def group(parameter: re.Match[str]) -> str:
        return f"(?P<{parameter[1].replace('-', '_')}>[^/]+)"

    def find(self, method: str, path: str) -> Operation | None:
        for pattern, template in self.routes:
            definition = self.document["paths"][template].get(method.lower())
            is_near = template.count("/") == path.count("/") and template[:4] == path[:4]
            if definition and is_near and (found := re.fullmatch(pattern, path)):
                return Operation(definition["operationId"], found.groupdict(), definition)
        return None

    def request_faults(self, operation: Operation, query: dict[str, str], body: Json) -> list[str]:
        listed = map(self.resolve, operation.definition.get("parameters", []))
        parameters = {parameter["name"]: parameter["schema"] for parameter in listed}
        faults = [f"no parameter {name}" for name in query if name not in parameters]
        for name, text in (query | operation.arguments).items():
            schema = self.resolve(parameters.get(name, {}))
            is_number = schema.get("type") == "integer" and text.isdigit()
            faults += self.faults(schema, int(text) if is_number else text) if schema else []
        expected = operation.definition.get("requestBody")
        if body is None:
            return faults + (["no body"] if expected and expected.get("required") else [])
        if expected is None:
            return [*faults, "a body, where none is taken"]
        schema = self.resolve(expected["content"]["application/json"]["schema"])
        faults += [f"no field {key}" for key in body if key not in schema["properties"]]
        return faults + self.faults(schema, body)

    def reply_faults(self, operation: Operation, status: int, body: Json) -> list[str]:
        reply = self.resolve(operation.definition["responses"].get(str(status), {}))
        if not reply and status not in GENERAL_STATUSES:
            return [f"no status {status}"]
        if body is None:
            return ["no body"] if "content" in reply else []
        error = self.document["components"]["schemas"]["basic-error"]
        schema = reply["content"]["application/json"]["schema"] if "content" in reply else error
        if isinstance(body, list) and "items" in schema:
            return [fault for item in body for fault in self.faults(schema["items"], item)]
        return self.faults(schema, body)

    def instance(self, name: str, /, **fields: Json) -> Json:
        """An object of the named schema, with these fields and a filler for each other it needs."""
        return self.filled(self.document["components"]["schemas"][name], fields)

    def filled(self, schema: Json, given: Json = None) -> Json:
        schema = self.resolve(schema)
        if isinstance(given, dict) or (given is None and "properties" in schema):
            if given is None and schema.get("nullable"):
                return None
            keys = dict.fromkeys([*schema.get("required", []), *(given or {})])
            properties = schema.get("properties", {})
            return {
                key: self.filled(properties.get(key, {}), (given or {}).get(key)) for key in keys
            }
        if given is not None or schema.get("nullable"):
            return given
        if choices := schema.get("oneOf") or schema.get("anyOf"):
            return self.filled(choices[0])
        if "enum" in schema:
            return schema["enum"][0]
        if schema.get("format") == "date-time":
            return "2025-01-01T00:00:00Z"
        fillers = {"integer": 0, "number": 0, "boolean": False, "array": [], "object": {}}
        return fillers.get(schema.get("type"), "synthetic")

    def faults(self, schema: Json, value: Json) -> list[str]:
        key = (id(schema), json.dumps(value))
        if key in self.passed:
            return []
        errors = Draft4Validator(self.as_json_schema(schema)).iter_errors(value)
        faults = [f"{error.json_path}: {error.message[:200]}" for error in errors]
        if not faults:
            self.passed.add(key)
        return faults

    def as_json_schema(self, node: Json) -> Json:
        """Inlines references, and turns OpenAPI's `nullable` into what JSON Schema says."""
        if isinstance(node, list):
            return [self.as_json_schema(item) for item in node]
        if not isinstance(node, dict):
            return node
        node = self.resolve(node)
        if id(node) not in self.schemas:
            schema = {key: self.as_json_schema(value) for key, value in node.items()}
            is_nullable = node.get("nullable") is True
            self.schemas[id(node)] = (
                {"anyOf": [{"type": "null"}, schema]} if is_nullable else schema
            )
        return self.schemas[id(node)]

    def resolve(self, node: Json) -> Json:
        while isinstance(node.get("$ref"), str):
            keys, node = node["$ref"].split("/")[1:], self.document
            for key in keys:
                node = node[key]
        return node
