"""Words that identify columns and directions. Vendors' layouts are in ``observations/vendors``."""

from __future__ import annotations

from typing import NamedTuple

#: Common names for each role, without case, punctuation or unit. An earlier group beats a later.
COMMON_NAMES = {
    "link_column": (
        "linkid link tmccode tmc segmentid segment edgeid xdid xdsegid",
        "id roadid sectionid segid",
    ),
    "timestamp_column": (
        "timestamp datetime measurementtstamp tstamp",
        "utctimestamp timestamputc utcdatetime datetimeutc localtime observedat dataasof ts",
        "entrytime departuretime starttime entry entered timein entrytimestamp",
    ),
    "travel_time_column": (
        "traveltime traveltimes tt journeytime",
        "duration avgtraveltime meantraveltime averagetraveltime",
    ),
    "exit_time_column": ("exittime arrivaltime exit exited timeout exittimestamp",),
    "speed_column": ("speed", "avgspeed meanspeed speedmean averagespeed"),
    "length_column": ("length linklength segmentlength distance",),
    "volume_column": ("aadt", "adt dailyvolume"),
    "free_flow_speed_column": ("freeflowspeed freespeed ffspeed ffs",),
    "name_column": (
        "name roadname streetname linkname",
        "road street",
        "vejnavn strassenname straatnaam nom nombre",
    ),
    "from_node_column": ("fromnode fromnodeid startnode startnodeid anode", "u source"),
    "to_node_column": ("tonode tonodeid endnode endnodeid bnode", "v target"),
    "from_name": ("fromname fromstreet fromroad fromjunction startname fromstopname",),
    "to_name": ("toname tostreet toroad tojunction endname tostopname",),
    "direction": (
        "direction dir traveldirection directionoftravel directionid bound",
        "richtung fahrtrichtung retning riktning richting sens sentido direzione",
    ),
    "one_way": ("oneway dirtravel",),
    "date": ("date",),
    "time": ("time timeofday", "hour"),
}


class Words(NamedTuple):
    """A header fits if it has a word from each string in ``needs``, and none from ``excludes``."""

    needs: tuple[str, ...]
    excludes: str = ""


ID_WORDS = "id ids code no nr num number key ref name uuid"
_PLACES = "route corridor section path stretch pair way road sensor detector station site"
_MEASURES = (
    "length distance dist speed time duration count type class status lat lon lng index order "
    "sequence points geometry from to start end direction width volume flow lanes delay"
)
#: Words that mark a reference time or speed, such as free flow, instead of a measured one.
STATIC = (
    "static free freeflow ff base baseline no without notraffic typical historic historical hist "
    "normal reference ref ideal scheduled planned expected limit optimistic pessimistic "
    "sched schedule timetable profile"
)
_NOT_MEASURED = STATIC + (
    " delay dwell wait waiting stopped loss min minimum max maximum std stddev sd text index ratio "
    "incidents overlap buffer start end stamp date zone pct count relative id code unit units"
)
_DURATION = (
    "duration traveltime traveltimes runtime journeytime tt travtm reisezeit fahrzeit rejsetid "
    "reisetid restid reistijd duree durée duracion duración parcours percorrenza viaje jt "
    "行程时间 旅行时间 旅行時間 所要時間"
)
_TRAVEL_WORDS = (
    "travel run running journey trip drive driving transit elapsed measured traffic commute"
)
_LIVE = "traffic current live actual observed measured"
_TIME_WORDS = "time timestamp datetime date stamp epoch begin timeint simsec at when"
_PERSONAL = (
    "plate numberplate licence license registration vrm vrn lpn mac macaddress imei vin "
    "kennzeichen kenteken nummerplade matricula patente 车牌 车牌号"
)
_VEHICLE = "vehicle vehicleid veh vid car bus taxi cab truck deviceid"
_SITE = (
    "site siteid camera cameraid cam reader scanner sensor detector station gantry node checkpoint "
    "location intersection junction"
)
_NOT_AN_ID = (
    f"{_MEASURES} timestamp date latitude longitude x y position bearing heading odometer make "
    "model colour color state country confidence relationship point seg occupancy congestion"
)

#: Rules for single words of a header, used if no common name fits. An earlier rule beats a later.
WORD_RULES = {
    "link_column": (
        Words(("link segment seg edge tmc linkid segmentid",), _MEASURES),
        Words((f"{_PLACES} routeid", f"{ID_WORDS} routeid"), _MEASURES),
        Words(("route corridor section stretch strecke abschnitt tramo tronçon",), _MEASURES),
    ),
    # These beat even a common name: routing services call the time without traffic "duration".
    "time_in_traffic": (
        Words((_DURATION, _LIVE), _NOT_MEASURED),
        Words(("time", _TRAVEL_WORDS, "traffic current live actual"), _NOT_MEASURED),
    ),
    "travel_time_column": (
        Words((_DURATION,), _NOT_MEASURED),
        Words(("time", _TRAVEL_WORDS), _NOT_MEASURED),
    ),
    "static_time": (Words((f"{_DURATION} time", STATIC)),),
    "speed_column": (Words(("speed geschwindigkeit hastighed vitesse velocidad",), _NOT_MEASURED),),
    "length_column": (Words(("length distance dist disttrav",), "text queue vehicle"),),
    "timestamp_column": (Words((f"{_TIME_WORDS} day",), f"{_DURATION} {_TRAVEL_WORDS} zone"),),
    # In a table with a date column, such a column holds the time of day.
    "time_of_day": (
        Words(
            ("uhrzeit hora heure ora tijd klokken depart departure start begin epoch slot period",),
            f"{_DURATION} {_TRAVEL_WORDS} end delay",
        ),
    ),
    "direction": (
        Words(("direction dir bound",), "wind origin destination from to start end cross"),
    ),
    "unit": (Words(("unit units uom einheit",), "length distance dist"),),
    "longitude": (Words(("lon lng long longitude",)), Words(("x",), "acc accel gyro")),
    "latitude": (Words(("lat latitude",)), Words(("y",), "acc accel gyro")),
    "site": (
        Words((_SITE, ID_WORDS), _NOT_AN_ID),
        Words((_SITE,), _NOT_AN_ID),
    ),
    "vehicle": (
        Words((_PERSONAL,), f"{_NOT_AN_ID} {_SITE}"),
        Words((f"{_VEHICLE} device tag unit driver", ID_WORDS), f"{_NOT_AN_ID} {_SITE} route stop"),
        Words((f"{_VEHICLE} device tag",), f"{_NOT_AN_ID} {_SITE} route stop"),
    ),
    "trip": (
        Words(("trip tripid track trace trajectory traj journey ride",), f"{_NOT_AN_ID} route"),
    ),
    # Personal data. The values of these columns are never shown.
    "personal": (Words((f"{_PERSONAL} {_VEHICLE} device tag driver hash",), _MEASURES),),
    "later_time": (Words(("end exit arrival to until updated modified inserted loaded",)),),
    "local_time": (Words(("local lokal locale",)),),
    "universal_time": (Words(("utc gmt zulu",)),),
    "seconds": (Words(("begin sim simsec simulation step timeint sec seconds",)),),
}
#: Two columns whose headers differ only in such words name the two ends of a link.
END_WORDS = (
    ("origin orig", "destination dest"),
    ("from", "to"),
    ("start begin", "end"),
    ("source", "target"),
    ("upstream", "downstream"),
    ("entry", "exit"),
    ("u", "v"),
)
COORDINATE_WORDS = "lat latitude lon lng long longitude x y"
#: The names of the coordinate columns (WGS 84) that are added to a layer of points.
POINT_COLUMNS = ("point longitude", "point latitude")
#: Columns in which a GIS numbers its rows.
ROW_NUMBERS = ("objectid", "fid", "ogcfid", "oid", "gid", "index", "column1", "unnamed0")
#: The words that mark the rows in which a simulation summarises its runs.
SUMMARY_WORDS = ("avg", "average", "mean", "stddev", "stdev", "min", "max", "total", "sum")

#: Names of directions by bearing, in degrees from north. The standard name comes first.
COMPASS = {
    0: "northbound n nb north northward",
    45: "northeastbound ne neb northeast",
    90: "eastbound e eb east eastward",
    135: "southeastbound se seb southeast",
    180: "southbound s sb south southward",
    225: "southwestbound sw swb southwest",
    270: "westbound w wb west westward",
    315: "northwestbound nw nwb northwest",
}
#: The directions that the signs of a ring road give, and their spellings.
RING = {"clockwise": "clockwise cw", "anticlockwise": "anticlockwise counterclockwise acw ccw"}
#: Directions with and against the order in which a line is drawn.
ALONG = "f ft ab forward forwards fwd with + pos positive"
AGAINST = "t tf ba b r backward backwards bwd back reverse rev against - neg negative"
#: Values of a one-way column that allow travel only along the line, or only against it.
ONLY_ALONG, ONLY_AGAINST = "yes y true 1 f ft", "-1 t tf reverse"
