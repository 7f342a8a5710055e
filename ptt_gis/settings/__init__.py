"""The one list of options. The API, the command and the plugin all fill these settings."""

from .common import (
    DEFAULT_MEMORY_LIMIT,
    DEFAULT_METHOD,
    DEFAULT_MIN_OBSERVATIONS,
    FEWEST_OBSERVATIONS,
    METHODS,
    Settings,
)
from .declare import OBSERVATIONS, RESOURCES, choose, pick
from .keywords import (
    AllKeywords,
    CompareKeywords,
    EvaluateKeywords,
    MatchKeywords,
    Pm3Keywords,
    RouteKeywords,
)
from .per_analysis import (
    CHART_KINDS,
    Comparison,
    ExcessiveDelay,
    MapOptions,
    ReportOptions,
    RouteOptions,
    Thresholds,
    Trial,
)
from .units import METRES_PER, METRES_PER_SECOND, SECONDS_PER, UNIT_NAMES

OPTION_CLASSES = (
    Trial,
    MapOptions,
    ReportOptions,
    Comparison,
    Thresholds,
    RouteOptions,
    ExcessiveDelay,
    Settings,
)
