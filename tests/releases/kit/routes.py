"""The routes and the metrics that a running server describes."""

import re

from prometheus_client.parser import text_string_to_metric_families


def routes(http):
    """Each route of the OpenAPI description, with its query parameters and the fields of its body."""
    description = http.get("/api/v1/openapi.json").json()
    return {
        f"{method.upper()} {re.sub(r'{[^}]*}', '{}', path)}": _operation(operation, description)
        for path, operations in description["paths"].items()
        for method, operation in operations.items()
    }


def _operation(operation, description):
    query = [parameter for parameter in operation.get("parameters", ()) if parameter["in"] == "query"]
    content = operation.get("requestBody", {}).get("content", {})
    body = _resolved(content.get("application/json", {}).get("schema", {}), description)
    return {
        "needs": sorted([it["name"] for it in query if it["required"]] + body.get("required", [])),
        **{f"?{it['name']}": _value(it["schema"], description) for it in query},
        **{f"body.{name}": _value(schema, description) for name, schema in body.get("properties", {}).items()},
    }


def _value(schema, description):
    forms = [_resolved(form, description) for form in schema.get("anyOf", [schema])]
    return {
        "types": sorted({form["type"] for form in forms} - {"null"}),
        "choices": [choice for form in forms for choice in form.get("enum", ())] or None,
        "default": schema.get("default"),
    }


def _resolved(schema, description):
    return description["components"]["schemas"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def metrics(http):
    """Each series by its name, with its type, its labels, and the values of the labels that have a fixed set."""
    found = {}
    for family in text_string_to_metric_families(http.get("/metrics").text):
        for sample in family.samples:
            if sample.name.startswith("guardband_") and not sample.name.endswith("_created"):
                series = found.setdefault(sample.name, {"type": family.type, "labels": sorted(sample.labels)})
                # A hub shows only the state that a station is in, which goes by the date.
                for label in {"kind", "reason", "state"} & set(sample.labels):
                    if sample.name != "guardband_station_state":
                        series[label] = sorted({*series.get(label, ()), sample.labels[label]})
    return found
