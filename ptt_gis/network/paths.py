"""Find the links of a route: from a table, between two points, or from selected links."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats, median_of
from ..base.compat import pairwise, zip_equal
from ..base.report import Report
from ..errors import InputError, OptionError, some_of
from ..inputs.cells.column_names import lookup, recognised_column
from ..inputs.cells.ids import id_text, match_ids
from ..inputs.cells.numbers import parse_number
from ..inputs.tables.table import Table
from .adjacency import Adjacency
from .geometry import earth_centred, on_earth
from .links import Links

#: A link may start or end a path if it is at most ``_SLACK_METRES`` further from the point
#: than the nearest link. A nearest link beyond ``_FAR_METRES`` gets a warning.
_SLACK_METRES, _FAR_METRES = 20, 1000


def read_routes(table: Table) -> dict[str, list[str]]:
    """Return each route's link ids in order."""
    route = lookup("route_id", table.columns) or lookup("route", table.columns)
    link = recognised_column("link_column", table.columns, table.name)
    if route is None or link is None:
        raise InputError(
            f"{table.name} needs route_id and link_id, and has {some_of(table.columns)}."
        )
    orders = (lookup(name, table.columns) for name in ("order", "sequence", "seq", "position"))
    names = [route, link, *filter(None, orders)][:3]
    steps: dict[str, list[tuple[float, str]]] = {}
    for batch in table.batches(dict.fromkeys(names, "text")):
        if batch.malformed:
            raise InputError(f"{table.name} is malformed on line {batch.malformed[0]}; correct it.")
        columns = (batch.text(name).convert(id_text, object) for name in names)
        for route_id, link_id, *order in filter(any, zip_equal(*columns)):
            place = parse_number(order[0]) if order else len(steps.get(route_id, ()))
            if not (route_id and link_id and math.isfinite(place)):
                raise InputError(
                    f"{table.name} has an empty or invalid cell in route {route_id!r}; correct it."
                )
            steps.setdefault(route_id, []).append((place, link_id))
    for route_id, own in steps.items():
        if len({place for place, _ in own}) < len(own):
            raise InputError(f"Route {route_id!r} gives two links the same order; renumber them.")
    if not steps:
        raise InputError(f"{table.name} lists no routes; give a row for each link of each route.")
    return {route_id: [link_id for _, link_id in sorted(own)] for route_id, own in steps.items()}


def locate(route_id: str, link_ids: list[str], links: Links) -> list[int]:
    """Return the positions of a route's links."""
    distinct = list(dict.fromkeys(link_ids))
    position = dict(zip_equal(distinct, match_ids(distinct, links.ids).tolist()))
    if unknown := [link_id for link_id in distinct if position[link_id] < 0]:
        raise InputError(
            f"Route {route_id!r} has links that are not in the data ({some_of(unknown)}); "
            f"the ids in the data look like {some_of(links.ids, 3)}."
        )
    return [position[link_id] for link_id in link_ids]


def warn_of_breaks(
    route_id: str, route: list[int], links: Links, adjacency: Adjacency, report: Report
) -> None:
    """Warn of each place where a link of the route does not lead to the next link."""
    for link, onto in pairwise(route):
        can_tell = adjacency.uses_nodes or links.lines.drawn[[link, onto]].all()
        if can_tell and onto not in adjacency.meeting.of(link):
            report.warn(
                f"Route {route_id!r} breaks between links {links.ids[link]!r} and "
                f"{links.ids[onto]!r}; the time to get from one to the other is not counted."
            )


def in_travel_order(links: Links, adjacency: Adjacency) -> list[int]:
    """Put all the links in the one order in which they can be driven."""
    ids, every = links.ids, range(len(links))
    advice = "select just the route's links, in one direction"
    for link in every:
        if back := adjacency.reverses.of(link):
            raise OptionError(
                f"Links {ids[link]!r} and {ids[back[0]]!r} are one road, both ways; {advice}."
            )
    # ``following`` leaves out hairpin turns, but a route that the user selected may have one.
    onward = [adjacency.following.of(i) or adjacency.meeting.of(i) for i in every]
    for link in (link for link in every if len(onward[link]) > 1):
        ways = some_of(ids[onto] for onto in onward[link])
        raise OptionError(f"The route forks after link {ids[link]!r}, into {ways}; {advice}.")
    route = sorted(set(every) - {onto for each in onward for onto in each})
    if len(route) > 1:
        raise OptionError(
            f"The route is in pieces: no link leads to {some_of(ids[link] for link in route)}; "
            f"{advice}, without gaps."
        )
    while route and onward[route[-1]] and len(route) < len(links):
        route.append(onward[route[-1]][0])
    if rest := sorted(set(every) - set(route)):
        raise OptionError(
            f"Links {some_of(ids[link] for link in rest)} form a ring, which has no start; "
            "give a table of routes."
        )
    return route


def at_typical_pace(seconds: Floats, metres: Floats) -> Floats:
    """Fill in missing travel times from the median pace (seconds per metre) of the other links."""
    return np.where(np.isnan(seconds), metres * median_of(seconds / metres), seconds)


def quickest_path(
    links: Links, adjacency: Adjacency, seconds: Floats, ends: dict[str, str], report: Report
) -> list[int]:
    """Return the links of the quickest way between the points ``origin`` and ``destination``."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    first, last = (
        _links_near(points, name, ends[name], report)
        for name, points in (("origin", adjacency.starts), ("destination", adjacency.ends))
    )
    usable = np.isfinite(seconds)
    rows = np.append(adjacency.following.link, np.full(len(first), len(links)))
    columns = np.append(adjacency.following.onto, first)
    rows, columns = (each[usable[columns]].astype(np.int32) for each in (rows, columns))
    graph = csr_matrix((seconds[columns], (rows, columns)), shape=(len(links) + 1,) * 2)
    total, previous = dijkstra(graph, indices=len(links), return_predecessors=True)
    route = [min(last, key=total.__getitem__)]
    if not np.isfinite(total[route[0]]):
        raise InputError(
            "No way leads from the origin to the destination in the links' directions; "
            "move the points, or check that the lines meet."
        )
    while previous[route[-1]] != len(links):
        route.append(int(previous[route[-1]]))
    return route[::-1]


def _links_near(points: Floats, name: str, text: str, report: Report) -> list[int]:
    point = np.array([[parse_number(part) for part in text.split(",")]])
    if point.shape != (1, 2) or not on_earth(point).all():
        raise OptionError(
            f"<<{name}>> cannot be {text!r}; give longitude,latitude, such as 10.2,56.15."
        )
    metres = np.linalg.norm(earth_centred(points) - earth_centred(point), axis=1)
    if np.isnan(metres).all():
        raise OptionError(f"<<{name}>> needs a network with lines; give <<network>>.")
    nearest = float(np.nanmin(metres))
    say = report.warn if nearest > _FAR_METRES else report.assume
    say(f"The route's {name} is {nearest:,.0f} m from the given point (longitude,latitude).")
    return [int(link) for link in np.flatnonzero(metres <= nearest + _SLACK_METRES)]
