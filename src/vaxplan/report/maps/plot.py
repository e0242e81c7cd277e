"""The map as a part of a report. Its caption stands in for it, for those who cannot see it."""

from functools import partial

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.errors import listing
from vaxplan.i18n import Message, joined
from vaxplan.report.document import Plot
from vaxplan.report.maps.drawing import draw_map
from vaxplan.report.maps.layout import Layout, lay_out
from vaxplan.scenario import Scenario


def map_plot(scenario: Scenario, shares: Floats, meaning: Message) -> list[Plot]:
    """`shares` colours the populations. There is no map without boundaries or coordinates."""
    if (layout := lay_out(scenario)) is None:
        return []
    width, height = np.ptp(layout.view, axis=0)
    tallest = 6.2 if layout.shapes or layout.land else 5.2
    wide, narrow = np.clip(np.array([7, 3.9]) * height / max(width, 1e-9), 3, tallest) + 0.8
    names = scenario.populations
    caption = joined([_range(names, shares, meaning), *_how_to_read(layout, names)])
    draw = partial(draw_map, scenario, layout, shares, meaning)
    return [Plot("map", caption, draw, float(wide), narrow_height=float(narrow))]


def _range(names: tuple[str, ...], shares: Floats, meaning: Message) -> Message:
    style = ".1%" if shares.max() >= 0.01 else ".3%"
    shown = [format(share, style) for share in shares]
    ends = []
    for at in (int(shares.argmin()), int(shares.argmax())):
        others = shown.count(shown[at]) - 1
        share = Message("{share:.1%}" if style == ".1%" else "{share:.3%}", share=shares[at])
        if others == len(names) - 1:
            return Message("{meaning}: {share} everywhere.", meaning=meaning, share=share)
        ends.append(
            Message(
                "{share} in {name} and {others:,} {others:other|others}"
                if others
                else "{share} in {name}",
                share=share,
                name=names[at],
                others=others,
            )
        )
    return Message("{meaning}: from {low} to {high}.", meaning=meaning, low=ends[0], high=ends[1])


def _how_to_read(layout: Layout, names: tuple[str, ...]) -> list[Message]:
    north = [Message("North is up.")] * layout.in_km
    if layout.shapes is None:
        discs = Message("Each disc is a population, and a larger disc has more people.")
        return [discs, *[Message("The outline is approximate.")] * bool(layout.land), *north]
    words = [Message("Darker is higher. A large area may have few people."), *north]
    bare = np.setdiff1d(np.arange(len(names)), layout.shapes.owners)
    lost = np.isnan(layout.points[bare, 0])
    if len(dotted := bare[~lost]):
        listed = listing([names[at] for at in dotted])
        words.append(Message("Drawn as a disc, for lack of a shape: {names}.", names=listed))
    if lost.any():
        listed = listing([names[at] for at in bare[lost]])
        words.append(Message("Not on the map, for lack of a shape: {names}.", names=listed))
    return words
