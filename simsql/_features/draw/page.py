"""A scene as one HTML page that needs nothing else, and whose policy lets it load nothing else."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template

from simsql._features.draw.figure import figure
from simsql._features.draw.scene import Panel, Scene
from simsql._features.draw.svg import framed
from simsql._support.terminal import legible


def render(scene: Scene) -> str:
    pattern, steps = figure(scene.pattern), scene.panels
    data = {"pattern": _described(scene.pattern), "steps": [_described(step) for step in steps]}
    script, sheet = _asset("page.js"), _asset("page.css")
    return Template(_asset("page.html")).substitute(
        script_digest=_digest(script),
        sheet_digest=_digest(sheet),
        description=html.escape(legible(scene.description)),
        cut=html.escape(scene.cut),
        notes=html.escape(legible(" ".join(note for note in scene.notes if note != scene.description))),
        pattern=framed(pattern),
        steps="\n".join(f"<template>{framed(figure(step, pattern.layout))}</template>" for step in steps),
        data=json.dumps(data).replace("<", "\\u003c"),
        script=script,
        sheet=sheet,
    )


def _described(panel: Panel) -> dict[str, object]:
    return {
        "title": f"{panel.title}: {panel.size}",
        "nodes": [
            {
                "name": legible(vertex.name),
                "roles": [role.u for role in vertex.roles],
                "facts": [list(map(legible, fact)) for fact in vertex.facts],
            }
            for vertex in panel.vertices
        ],
        "edges": [
            {
                "source": arrow.source,
                "target": arrow.target,
                "label": legible(arrow.label),
                "directed": arrow.directed,
                "facts": [list(map(legible, fact)) for fact in arrow.facts],
            }
            for arrow in panel.arrows
        ],
    }


def _asset(name: str) -> str:
    return files("simsql._features.draw").joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
