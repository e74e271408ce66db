"""Whatever the damage, a reader gives a result or an InputError. GRIDREL_TEST_EXAMPLES=5000 searches further."""

import io
import json
import re
import tomllib
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridrel import InputError

TOML = [
    *("rbts-options.toml", "protection-redundant.toml", "relay-refusal.toml", "timed-zone2.toml"),
    *("coordination-normal.toml", "coordination-ranges.toml", "markov-two-lines.toml"),
    *("maintenance-computer.toml", "maintenance-substation.toml"),
]
TABLES = ("buses", "branches", "generators", "loads", "switches", "common_modes", "profile", "about")
OTHERS = [
    *(f"case/{table}.csv" for table in TABLES),
    *("case.xlsx", "case.json", "case.graphml", "case.m", "reliability.csv", "feeder-7075.csv"),
    *("tree.xml", "station-supply.dft"),
]
WORDS = [
    *("", "0", "-1", "1e308", "1e999", "1e-320", "nan", "inf", "9" * 30, "9" * 400, "9" * 5000, "1,234", "50%", "²"),
    *("true", "null", "x", "é", "x" * 300, "\\u0000", "\\ud800", "2024-02-30", *"\"'[]{}<>&;,|=.\n\0"),
]
VALUES = [
    *(0, -1, 2, 0.5, 1e308, 1e-320, 10**30, 10**400, float("inf"), float("nan"), True, "", "x", "\0", "x" * 300),
    *([], [[]], [1], ["x"], [1, "x"], [2, 1], [{}], {}, {"x": 1}, {"x": {}}, {"x": []}),
]
TOKEN = re.compile(rb"[\w.+-]+|\s+|.", re.DOTALL)

# A seed picks the places, as hypothesis would favour the start of a file.
seeded = given(random=st.randoms(use_true_random=True))
few = settings(max_examples=max(1, settings().max_examples // 4))


def damage_bytes(data, random):
    at, to = random.randrange(len(data)), random.randrange(len(data))
    middle = random.choice([b"", random.randbytes(1), random.randbytes(4), data[to : to + 40]])
    return data[:at] + middle + random.choice([data[at:], data[at + 1 :], data[at + 20 :], b""])


def damage_tokens(data, random):
    if data.startswith(b"PK"):
        return damage_workbook(data, random)
    tokens = TOKEN.findall(data)
    words = [at for at, token in enumerate(tokens) if token[:1].isalnum()]
    numbers = [at for at in words if tokens[at][:1].isdigit()] or words
    for _ in range(random.choice([1, 1, 2])):
        at = random.choice(random.choice([range(len(tokens)), words, numbers]))
        tokens[at] = random.choice([random.choice(WORDS).encode(), tokens[random.choice(words)]])
    return b"".join(tokens)


def damage_workbook(data, random):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(content, "w") as target:
        chosen = random.choice([name for name in source.namelist() if "sheet" in name or "Strings" in name])
        for name in source.namelist():
            target.writestr(name, damage_tokens(source.read(name), random) if name == chosen else source.read(name))
    return content.getvalue()


def slots(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(inner, dict | list):
            yield from slots(inner)


def damage_types(document, random, values=VALUES):
    holder, key = random.choice(list(slots(document)))
    if random.random() < 0.1:
        del holder[key]
    else:
        holder[key] = random.choice([*values, [holder[key]]])
    return document


def toml_value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {toml_value(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


def damage_toml(data, random):
    document = damage_types(tomllib.loads(data.decode()), random)
    return "\n".join(f"{key} = {toml_value(value)}" for key, value in document.items()).encode()


def damage_json(data, random):
    document = json.loads(data)
    net, values = document["_object"], [*VALUES, None]
    part = random.choice(["bus", "line", "load", "gen", "ext_grid", "switch", "gridrel", "profile", "common_modes"])
    if isinstance(entry := net[part], dict) and isinstance(entry.get("_object"), str) and random.random() < 0.9:
        entry["_object"] = json.dumps(damage_types(json.loads(entry["_object"]), random, values))
    else:
        net |= damage_types({part: net.pop(part)}, random, values)
    return json.dumps(document).encode()


def survives(sample, damage, random):
    path, read = sample
    sound = path.read_bytes()
    try:
        path.write_bytes(damage(sound, random))
        with suppress(InputError):
            read(path)
    finally:
        path.write_bytes(sound)


def test_the_samples_are_sound_and_all_used(samples):
    assert set(samples) == {*TOML, *OTHERS}
    for path, read in samples.values():
        assert read(path)


@pytest.mark.parametrize("name", TOML + OTHERS)
@few
@seeded
def test_damaged_text(samples, name, random):
    survives(samples[name], damage_bytes, random)
    survives(samples[name], damage_tokens, random)


@pytest.mark.parametrize("name", [*TOML, "case.json"])
@few
@seeded
def test_wrong_types(samples, name, random):
    survives(samples[name], damage_toml if name in TOML else damage_json, random)
