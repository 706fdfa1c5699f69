"""Total water: the surge, the tide that it meets and the sea's rise, above a chosen datum."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from surgeview.arrays import Array
from surgeview.errors import InputError
from surgeview.lazy import lazy
from surgeview.mesh import Indices
from surgeview.storms.features import reference_of
from surgeview.storms.synthetic import Storm, as_track
from surgeview.storms.track import Times, Track
from surgeview.surge.fitting.coordinates import Rows
from surgeview.surge.fitting.database import Floats, Nodes, node_blocks
from surgeview.surge.fitting.response import STEP
from surgeview.surge.predicting.emulator import Emulator
from surgeview.surge.predicting.extrapolation import Held, excess_reasons
from surgeview.surge.predicting.prediction import Batch, Fields, KrigedStorms, Prediction
from surgeview.surge.predicting.series import SeriesModel, sampled
from surgeview.tides.datums import Datum, study_datum, year_of
from surgeview.tides.field import Tides, check_tide, study_tides
from surgeview.tides.paths import Stencil
from surgeview.units import HOUR

NO_SERIES = "holds peaks only, not the water through time; `surgeview build` keeps both"

_LEAST_SPAN = (-24.0, 18.0)
_MOST_SPAN = (-72.0, 72.0)
_FOLLOWED_SPAN = (-120.0, 96.0)
_NOTABLE_SHARE = 0.3
_SMALL_SURGE = 0.3
_MOST_LIKE = 1.5
_RESPONSE_GAIN, _SHARED_MISS = np.float32(1.04), np.float32(0.57)
"""From a regression on the solver's peaks for 82 real tracks on seven coasts. Without any one coast
they move by at most 0.01 and 0.07."""
_HIGH_WATER_HOURS = np.arange(-6, 6.1, STEP)
_VALUES_AT_ONCE = 400_000


@dataclass(frozen=True, eq=False)
class Series:
    """Water through time as ([storm,] time, node), above the datum, and not masked where dry.

    ``level`` is the sum of ``surge``, ``tide`` and ``still``, the sea on which they arrive.
    ``hours`` count from the closest approach. A node floods once the level passes its ``sill``.
    """

    hours: Array
    closest: Times | None
    level: Floats
    tide: Floats
    still: Floats
    ground: Floats
    sill: Floats

    @property
    def surge(self) -> Floats:
        return self.level - self.tide - self.still

    @property
    def time(self) -> Times:
        """UTC, as ([storm,] time)."""
        return self._dated()[..., None] + _duration(self.hours)

    @property
    def peak_time(self) -> Times:
        return self._dated()[..., None] + _duration(self.hours[self.level.argmax(axis=-2)])

    def hours_above(self, ground: ArrayLike | None = None) -> Array:
        """How long the water stands above a ``ground``, or else floods the node."""
        over = self.level - (self.sill if ground is None else np.asarray(ground))
        first, second = over[..., :-1, :], over[..., 1:, :]
        high, low = np.maximum(first, second), np.minimum(first, second)
        with np.errstate(invalid="ignore"):
            share = np.clip(high / np.maximum(high - low, 1e-9), 0, 1)
        return STEP * np.nansum(share, axis=-2)

    def _dated(self) -> Times:
        if self.closest is None:
            raise InputError("these storms were given no time of closest approach")
        return np.asarray(self.closest)


@dataclass(frozen=True, eq=False)
class Water:
    """One storm or many with their tide, in a datum; from ``storm_water`` or ``batch_water``.

    ``closest`` is the time of closest approach to the study's reference point. ``reasons`` say why
    the storm is unlike the runs, and ``warnings`` holds those and all else that a reader must know.
    """

    emulator: Emulator
    held: Held
    tide: str | None
    datum: Datum
    closest: Times | None
    reasons: tuple[str, ...]
    rank: int | None = None
    single: bool = False
    track: Track | None = None
    like: "Water | None" = None

    def __post_init__(self) -> None:
        check_tide(self.tide)
        if self.tide is not None:
            study_tides(self.emulator.study)

    @property
    def has_series(self) -> bool:
        return self.emulator.has_series

    @property
    def warnings(self) -> list[str]:
        study, said = self.emulator.study, [*self.reasons, *self.datum.warnings]
        if self.tide is not None:
            said += self._tides.warnings
            if "config" not in study.description.provenance:
                said.append("The tide is added to the study's runs, which are taken to have none.")
        if self.tide == "predicted" and not self.has_series:
            said.append(
                "The study does not say when the surge peaks, so it is put on the highest tide "
                "within six hours of the storm's closest approach."
            )
        return said

    @property
    def fields(self) -> Fields:
        """Those of the emulator, in the study's own datum."""
        return self._batch.fields

    @property
    def model(self) -> SeriesModel:
        if not self.has_series:
            raise InputError(NO_SERIES, source=self.emulator.study.path)
        return self.emulator.series

    def at(self, nodes: Nodes | None = None) -> Prediction:
        """The peak at all nodes or some."""
        prediction, places = self._batch.at(nodes), self._places(nodes)
        if (real := self.like or self)._corrections is not None:
            prediction = replace(prediction, adjustment=self._correction(real, places, prediction))
        if self.datum.shifts:
            shift, fields = self.datum.shift(places), prediction.fields
            moved = replace(fields, floor=fields.floor + shift, sill=fields.sill + shift)
            prediction = replace(prediction, fields=moved, shift=shift)
        return prediction if self.tide is None else replace(prediction, tide=self._added(places))

    def blocks(self, size: int = 4096) -> Iterator[tuple[slice, Prediction]]:
        """Every node, so many at a time."""
        for nodes in node_blocks(len(self.emulator.floor), size):
            yield nodes, self.at(nodes)

    def series(self, nodes: Nodes) -> Series:
        """Every half hour of the passage at some nodes. The highest level is that of ``at``."""
        peak, hours, places = self.at(nodes), self._hours, self._places(nodes)
        tide = self._tide_at(hours, places)
        sea = (self.held.still + self.held.excess).astype(np.float32)[:, None]
        still = np.broadcast_to(sea + peak.shift, tide[:, 0].shape)[:, None]
        level = self._surge_at(hours, peak, places) + tide
        level = _reaching(level, np.atleast_2d(peak.surge + peak.tide)) + still
        if self.single:
            level, tide, still = level[0], tide[0], still[0]
        return Series(hours, self.closest, level, tide, still, peak.ground, peak.fields.sill)

    def at_time(self, time: np.datetime64, nodes: Nodes | None = None) -> Prediction:
        """The water of one moment, UTC."""
        if not self.single or self.closest is None:
            raise InputError("the water of one moment needs one storm with a track")
        peak = self._everywhere if nodes is None else self.at(nodes)
        places = self._places(nodes)
        hours = np.array([(time - self.closest) / np.timedelta64(1, "h")])
        surge, tide = self._surge_at(hours, peak, places)[0, 0], self._tide_at(hours, places)[0, 0]
        surge = np.minimum(surge, peak.surge + peak.tide - tide)
        return peak.lowered(peak.surge - surge, tide)

    @lazy
    def _everywhere(self) -> Prediction:
        return self.at()

    @lazy
    def _storms(self) -> KrigedStorms:
        return self.emulator.krige(self.held)

    @lazy
    def _batch(self) -> Batch:
        batch = self.emulator.reduced(self._storms, self.rank)
        return Batch(batch.storms[0], batch.fields) if self.single else batch

    @property
    def _tides(self) -> Tides:
        return study_tides(self.emulator.study)

    @property
    def _dates(self) -> Times:
        """``closest`` as a column."""
        assert self.closest is not None
        return np.reshape(self.closest, (-1, 1))

    @property
    def _count(self) -> int:
        return len(self.held.share)

    def _places(self, nodes: Nodes | None) -> Nodes:
        """The mesh's own numbers for some of the emulator's nodes."""
        nodes = slice(None) if nodes is None else nodes
        return nodes if self.emulator.nodes is None else self.emulator.nodes[nodes]

    @lazy
    def _hours(self) -> Array:
        """Long enough for the storms to pass the whole mesh, on UTC's hours and half hours."""
        if self._followed is not None:
            hours, surge = self._followed
            highest = surge.max(axis=1)
            notable = hours[highest >= _NOTABLE_SHARE * highest.max()]
            first = max(notable.min(initial=_LEAST_SPAN[0] + 6) - 6, _FOLLOWED_SPAN[0] + 24)
            last = notable.max(initial=_LEAST_SPAN[1] - 6) + 6
            return hours[(hours > first - STEP) & (hours < last + STEP)]
        clock = self.model.clock(self.held.given, slice(None, None, 10))
        reach = 3 * clock.unit
        first = np.clip(np.median((clock.lag - reach).min(axis=2)), _MOST_SPAN[0], _LEAST_SPAN[0])
        last = np.clip(np.median((clock.lag + reach).max(axis=2)), _LEAST_SPAN[1], _MOST_SPAN[1])
        return self._half_hours(first, last)

    def _half_hours(self, first: float, last: float) -> Array:
        hours = STEP * np.arange(np.floor(first / STEP) - 1, np.ceil(last / STEP) + 2)
        if self.closest is None or np.ndim(self.closest):
            return hours
        return hours - float(self.closest.astype("datetime64[s]").astype(int) / HOUR % STEP)

    @lazy
    def _followed(self) -> tuple[Array, Floats] | None:
        """Hours, and the response to the track's own winds as (time, support), if there is one."""
        if self.track is None or (response := self.emulator.response) is None:
            return None
        hours = self._half_hours(*_FOLLOWED_SPAN)
        scores = response.scores(self.track, float(self.track.seconds_at(self._dates[0, 0])), hours)
        return hours, scores @ self.model.recorded.pattern

    @lazy
    def _corrections(self) -> Floats | None:
        """What a real track's winds add to the kriged peak, at each support.

        The peak becomes the response to them, plus a part of what the response misses in the
        straight storm that kriging takes it for. A designed storm gets none, so that it has the
        same peak alone as in a batch.
        """
        response = self.emulator.response
        if response is None or self.track is None or self.track.synthetic:
            return None
        expected = self.model.kriged(self._storms, (response.peaks / 100).astype(np.float32))
        kriged = self._at_supports.surge[0]
        followed = _RESPONSE_GAIN * self._passage.max(axis=0)
        return followed + _SHARED_MISS * (kriged - expected[0]) - kriged

    @lazy
    def _at_supports(self) -> Prediction:
        return Prediction(self._storms, self.emulator.whole.support_fields)

    @lazy
    def _passage(self) -> Floats:
        """The response within the hours of the series."""
        assert self._followed is not None
        hours, surge = self._followed
        return surge[np.isin(hours, self._hours)]

    def _correction(self, real: "Water", places: Nodes, kriged: Prediction) -> Floats:
        """A ``real`` track's own; for storms that are like it, in proportion to their surge."""
        assert real._corrections is not None
        correction = real.model.stencil.at(places)(real._corrections)
        if real is self:
            return correction
        centre = Prediction(real._storms, self.emulator.whole.fields.at(places)).surge
        theirs, its = (np.maximum(each, 0) + _SMALL_SURGE for each in (kriged.surge, centre))
        return correction * np.minimum(theirs / its, _MOST_LIKE)

    def _tide_at(self, hours: Array, places: Nodes) -> Floats:
        """As (storm, time, place)."""
        if self.tide == "predicted":
            tide = self._tides.at(places).level(self._dates, hours)
        elif self.tide is None:
            tide = np.zeros_like(self.datum.shift(places))
        else:
            tide = self._tides.at(places).still(self.tide)
        return np.broadcast_to(tide, (self._count, len(hours), tide.shape[-1]))

    def _added(self, places: Nodes) -> Floats:
        """What the tide adds to the peak of the surge."""
        if self.tide != "predicted":
            return self._tides.at(places).still(str(self.tide))
        if not self.has_series:
            tides, times = self._tides, self._dates
            added = tides.stencil.at(places)(tides.at_gauges(times, _HIGH_WATER_HOURS).max(axis=1))
        else:
            stencil = self.model.stencil.at(places)
            added = stencil(self._meetings(stencil))
        return added[0] if self.single else added

    def _meetings(self, stencil: Stencil) -> Floats:
        """The highest sum of surge and tide less the highest surge, as (storm, support).

        It is worked out only at the supports of the ``stencil``, and only once at each.
        """
        known = self._met
        wanted = np.zeros(known.shape[1], bool)
        wanted[stencil.sources] = True
        missing = np.flatnonzero(wanted & np.isnan(known).any(axis=0))
        if len(missing):
            supports = slice(None) if len(missing) == len(wanted) else missing
            found = np.empty((self._count, len(missing)), np.float32)
            tides, hours = self._tides.at(self.model.nodes[supports]), self._hours
            times = np.broadcast_to(self._dates, (self._count, 1))
            step = max(_VALUES_AT_ONCE // (len(hours) * len(missing)), 1)
            for storms, curves in self._curves(supports, step):
                surge = self._sampled(curves, hours, storms, supports)
                tide = tides.level(times[storms] if len(self._dates) > 1 else times[:1], hours)
                found[storms] = (surge + tide).max(axis=1) - surge.max(axis=1)
            known[:, missing] = found
        return known

    @lazy
    def _met(self) -> Floats:
        return np.full((self._count, len(self.model.nodes)), np.nan, np.float32)

    def _curves(self, supports: Indices | slice, step: int) -> Iterator[tuple[slice, Floats]]:
        """The surge at some supports, ``step`` storms at a time, stretched to the map's peak."""
        model, storms = self.model, self._storms
        kriged = self._at_supports
        if not isinstance(supports, slice):
            kriged = Prediction(storms, kriged.fields.at(supports))
        peaks = kriged.surge
        if (real := self.like or self)._corrections is not None:
            peaks = peaks + self._correction(real, model.nodes[supports], kriged)
        if self._followed is not None:
            yield slice(0, 1), _reaching(self._passage[None][..., supports], peaks)
            return
        for many in node_blocks(self._count, max(step, 256)):
            some = replace(
                storms, weights=storms.weights[:, many], transform=storms.transform[many]
            )
            curves = _reaching(model.curves(some, supports), peaks[many])
            for few in node_blocks(len(curves), step):
                yield slice(many.start + few.start, many.start + few.stop), curves[few]

    def _sampled(self, curves: Floats, hours: Array, storms: slice, supports: Nodes) -> Floats:
        if self._followed is not None:
            places = ((hours - self._hours[0]) / STEP).astype(np.float32)[None, :, None]
            return sampled(curves, np.repeat(places, curves.shape[2], axis=2))
        given = {name: each[storms] for name, each in self.held.given.items()}
        return sampled(curves, self.model.clock(given, supports).ticks(hours.astype("f4")[None]))

    def _surge_at(self, hours: Array, peak: Prediction, places: Nodes) -> Floats:
        """As (storm, time, place): that of the supports around, stretched to each place's peak."""
        stencil = self.model.stencil.at(places)
        supports: Nodes = slice(None)
        if stencil.sources.size < len(self.model.nodes):
            supports, which = np.unique(stencil.sources, return_inverse=True)
            stencil = replace(stencil, sources=which.reshape(stencil.sources.shape))
        curves = np.concatenate([each for _, each in self._curves(supports, self._count)])
        surge = self._sampled(curves, hours, slice(None), supports)
        highest = curves.max(axis=1, keepdims=True)
        gap = np.atleast_2d(peak.surge)[:, None] - stencil(highest)
        return stencil(surge) + gap * stencil(_nearness(surge, highest))


def storm_water(
    emulator: Emulator,
    storm: Storm | Track | Mapping[str, float],
    *,
    tide: str | None = None,
    datum: str | None = None,
    rank: int | None = None,
) -> Water:
    """One storm, or one set of a study's inputs. Its results have no storm axis.

    ``tide`` is ``predicted``, for the dates of a real track, or ``high``, ``mean`` or ``low``.
    ``datum`` is ``msl``, ``navd88`` or ``mhhw``, and by default the study's own.
    """
    study, track, closest = emulator.study, None, None
    if isinstance(storm, Mapping):
        inputs = storm
    else:
        track = as_track(storm, study.description.reference)
        inputs = emulator.inputs_of(track if study.description.reference else storm)
        closest = track.time_at(track.closest_approach(*reference_of(study))[0])
    if tide == "predicted" and (track is None or track.synthetic):
        raise InputError("a designed storm has no date; choose high, mean or low", place="tide")
    reasons = tuple(emulator.extrapolation(inputs, track))
    above = study_datum(study, datum, year_of(track))
    return Water(emulator, emulator.held(inputs), tide, above, closest, reasons, rank, True, track)


def batch_water(
    emulator: Emulator,
    rows: Rows,
    *,
    tide: str | None = None,
    datum: str | None = None,
    year: int | None = None,
    closest: ArrayLike | None = None,
    like: Water | None = None,
    rank: int | None = None,
) -> Water:
    """Many storms. The ``predicted`` tide needs a time of ``closest`` approach, or one each.

    Storms scattered about a real track are ``like`` its water, and share what its winds add.
    """
    if tide == "predicted" and closest is None:
        raise InputError("these storms have no dates; choose high, mean or low", place="tide")
    held, above = emulator.held(rows), study_datum(emulator.study, datum, year)
    times = None if closest is None else np.asarray(closest, "datetime64[s]")
    return Water(emulator, held, tide, above, times, tuple(excess_reasons(held)), rank, like=like)


def _reaching(curves: Floats, peak: Floats) -> Floats:
    """(storm, time, place) curves whose highest is ``peak``, changed most where they are high."""
    highest = curves.max(axis=1, keepdims=True)
    gap = peak[:, None] - highest
    return np.minimum(curves + gap * _nearness(curves, highest, -gap), peak[:, None])


def _nearness(levels: Floats, highest: Floats, least: Floats | float = 0.0) -> Floats:
    """1 at the ``highest`` level, falling to 0 at the still sea, or half a metre down if lower."""
    reach = np.maximum(np.maximum(highest, np.float32(0.5)), 1.5 * least)
    return np.maximum(1 + (levels - highest) / reach, 0)


def _duration(hours: Array) -> np.ndarray:
    return np.round(hours * HOUR).astype("timedelta64[s]")
