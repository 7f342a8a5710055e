"""Take snapshots of the input layers on the main thread, for use in a background task."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayerFeatureSource,
)


@dataclass(frozen=True)
class GivenLayer:
    """A snapshot of a layer. It does not refer to the layer itself, so any thread may use it."""

    name: str
    fields: Any
    wkb_type: Any
    crs: Any
    #: The layer's file, and whether the layer is free of selections, filters, edits and joins.
    path: Path | None
    is_untouched: bool
    is_from_gdal: bool
    #: Whether a selection or a filter leaves some features out; and the address, without passwords.
    is_part: bool
    address: str
    #: The features that are selected on the map.
    selected: list[int]
    #: The features to use, or ``None`` for all; and their number.
    chosen: list[int] | None
    count: int
    _source: Any

    @classmethod
    def of(cls, layer: Any, chosen: list[int] | None = None) -> GivenLayer:
        """Take a snapshot."""
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        path = Path(parts["path"]) if isinstance(parts.get("path"), str) else None
        changed = (
            chosen is not None or layer.subsetString() or layer.isModified() or layer.vectorJoins()
        )
        return cls(
            layer.name(),
            layer.fields(),
            layer.wkbType(),
            layer.crs(),
            path if path and path.is_file() else None,
            not changed,
            layer.providerType() == "ogr",
            bool(chosen is not None or layer.subsetString()),
            layer.publicSource(),
            list(layer.selectedFeatureIds()),
            chosen,
            layer.featureCount() if chosen is None else len(chosen),
            QgsVectorLayerFeatureSource(layer),
        )

    def features(self, request: Any = None) -> Any:
        """Return the features to use. Invalid geometries are not checked here, but later."""
        request = QgsFeatureRequest() if request is None else request
        if self.chosen is None:
            return self._source.getFeatures(request)
        wanted = set(self.chosen)
        if len(wanted) < 1000:
            return sorted(
                self._source.getFeatures(request.setFilterFids(self.chosen)), key=lambda f: f.id()
            )
        return (feature for feature in self._source.getFeatures(request) if feature.id() in wanted)


def given_layer(
    algorithm: Any, parameters: dict[str, Any], name: str, context: Any
) -> GivenLayer | None:
    """Return the layer that a feature source parameter names, if it can be opened."""
    value, chosen = parameters.get(name), None
    in_part = isinstance(value, QgsProcessingFeatureSourceDefinition)
    layer = algorithm.parameterAsVectorLayer(
        {name: value.source if value and in_part else value}, name, context
    )
    if layer is not None and in_part:
        source = algorithm.parameterAsSource(parameters, name, context)
        source.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
        bare = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setNoAttributes()
        chosen = [feature.id() for feature in source.getFeatures(bare)]
    return None if layer is None else GivenLayer.of(layer, chosen)
