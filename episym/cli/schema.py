import json

from episym.spec.keys import json_schema


def command() -> None:
    """Print the JSON Schema of a spec, for editors."""
    print(json.dumps(json_schema(), indent=2))
