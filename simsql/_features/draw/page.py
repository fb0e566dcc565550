"""A scene as one HTML page that needs nothing else, and whose policy lets it load nothing else."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from string import Template
from xml.etree.ElementTree import tostring

from simsql._features.draw import style
from simsql._features.draw.figure import Figure, figure
from simsql._features.draw.scene import Panel, Scene
from simsql._features.draw.svg import canvas


def render(scene: Scene) -> str:
    pattern, steps = figure(scene.pattern), _steps(scene)
    data = {"pattern": _described(scene.pattern), "steps": [_described(step) for step in steps]}
    script, sheet = _asset("page.js"), _asset("page.css")
    return Template(_asset("page.html")).substitute(
        script_digest=_digest(script),
        sheet_digest=_digest(sheet),
        description=html.escape(style.legible(scene.description)),
        cut=html.escape(scene.cut),
        pattern=_picture(pattern),
        steps="\n".join(f"<template>{_picture(figure(step, pattern.layout))}</template>" for step in steps),
        data=json.dumps(data).replace("<", "\\u003c"),
        script=script,
        sheet=sheet,
    )


def _steps(scene: Scene) -> list[Panel]:
    """The separate matches; or a relation as a whole, and then each connected part of it."""
    if scene.numbered or not scene.matches or len(parts := scene.matches[0].parts()) == 1:
        return list(scene.matches)
    [whole] = scene.matches
    return [whole, *(whole.only(part, f"Part {n} of {len(parts)}") for n, part in enumerate(parts, 1))]


def _described(panel: Panel) -> dict[str, object]:
    return {
        "title": panel.title,
        "nodes": [
            {
                "name": style.legible(vertex.name),
                "roles": [role.u for role in vertex.roles],
                "facts": [list(map(style.legible, fact)) for fact in vertex.facts],
            }
            for vertex in panel.vertices
        ],
        "edges": [
            {
                "source": arrow.source,
                "target": arrow.target,
                "label": style.legible(arrow.label),
                "directed": arrow.directed,
            }
            for arrow in panel.arrows
        ],
    }


def _picture(drawn: Figure) -> str:
    root, body = canvas(drawn.size)
    body.append(drawn.element)
    return tostring(root, encoding="unicode")


def _asset(name: str) -> str:
    return files("simsql._features.draw").joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
