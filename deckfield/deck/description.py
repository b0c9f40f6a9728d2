"""A deck's whole description, checked once and then frozen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deckfield.core.account import Account
from deckfield.core.errors import InputError, concerning
from deckfield.core.records import JsonObject
from deckfield.core.schema import RawTable, merged, validated
from deckfield.deck import inputs, records, shipped
from deckfield.deck.chloride import Chloride
from deckfield.deck.condition import ConditionRules, condition_from
from deckfield.deck.consistency import check_physically_possible, checked_correlations
from deckfield.deck.file_schema import DeckFile
from deckfield.deck.layout.effects import Effect
from deckfield.deck.layout.placing import Layout, place_layout
from deckfield.deck.plan import Plan
from deckfield.deck.run import Run, run_from
from deckfield.deck.variables import MarginalTable, Variable, check_variable, overlaid_input
from deckfield.deck.works.schedule import Work, WorkSite, check_depths, place_works
from deckfield.deck.works.treatments import Catalogue, Treatment, catalogue_from
from deckfield.deck.zones import Zone, as_zone_errors, place_zone
from deckfield.stages.chain import Chain

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Deck:
    """One deck, checked. Make it with ``load_deck``, and vary it with ``changed``.

    Attributes
    ----------
    id
        The deck's name in results.
    year_built
        As the deck file gives it, or else the assessment year.

    Examples
    --------
    >>> import deckfield
    >>> deck = deckfield.load_deck({"deck": {"length": 10, "width": 4, "year_built": 1985}})
    >>> deck.year_built
    1985
    """

    id: str
    year_built: int
    plan: Plan = field(repr=False)
    chain: Chain = field(repr=False)
    chloride: Chloride = field(repr=False)
    variables: Mapping[str, Variable] = field(repr=False)
    """Outside any zone."""
    zones: tuple[Zone, ...] = field(repr=False)
    region_of_cell: NDArray[np.intp] = field(repr=False)
    """A region is the cells that lie in the same zones, works and features of the layout."""
    regions: tuple[Mapping[str, Variable], ...] = field(repr=False)
    correlations: Mapping[tuple[str, str], float] = field(repr=False)
    condition: ConditionRules = field(repr=False)
    run: Run
    file: DeckFile = field(repr=False)
    layers: tuple[RawTable, ...] = field(repr=False)
    surveys: tuple[Any, ...] = field(default=(), repr=False)
    """The surveys, read from their files."""
    accounts: tuple[Account, ...] = field(default=(), repr=False)
    """Of every file that loading the deck read."""
    works: tuple[Work, ...] = field(default=(), repr=False)
    new_decks: Mapping[int, "Deck"] = field(default_factory=dict, repr=False)
    """What each work that replaces the deck puts in its place, by the work's place in the list."""
    layout: Layout | None = field(default=None, repr=False)

    @property
    def assessment_age(self) -> int:
        """The age in the assessment year, held within the forecast."""
        return min(max(self.run.assessment_year - self.year_built, 0), self.run.years)

    @property
    def repaired_age(self) -> int:
        """The age at the last work up to the assessment year; 0 if there has been none."""
        return max((work.age for work in self.works if work.age <= self.assessment_age), default=0)

    @property
    def cast_ages(self) -> list[int]:
        """0, and each age at which the whole deck is replaced."""
        return sorted({0, *(work.age for work in self.works if work.renews)})

    @cached_property
    def first_cells(self) -> NDArray[np.intp]:
        """A cell of each region."""
        return np.unique(self.region_of_cell, return_index=True)[1]

    @property
    def catalogue(self) -> Catalogue:
        """The treatments that works and strategies may name."""
        return catalogue_from(self.file.catalogue)

    def placed(self, tables: Sequence[object], key: str) -> tuple[Work, ...]:
        """Tables of works, checked against this deck."""
        zones = _nameable(self.zones, self.layout) if tables else self.zones
        return _works(tables, self.file, self.plan, zones, self.year_built, self.run, key)

    def without_layout(self, region: int) -> dict[str, Variable]:
        """A region's variables as its zones alone leave them."""
        cell = self.first_cells[region]
        return _in_cell(self.variables, None, self.zones, cell, self.chloride)

    def with_effects(self, effects: Mapping[str, Effect]) -> "Deck":
        """This deck with some of its layout's effects replaced."""
        if self.layout is None:
            return self
        layout = self.layout.with_effects(effects)
        regions = tuple(
            _in_cell(self.variables, layout, self.zones, cell, self.chloride)
            for cell in self.first_cells
        )
        return replace(self, layout=layout, regions=regions)

    def check_depths(self, works: Sequence[Work], key: str) -> None:
        """Refuse overlays that cut through the slab or leave the bars bare."""
        stated = self.variables.get("slab_thickness")
        entry = (self.file.structure or {}).get("slab_thickness")
        if entry:
            stated = overlaid_input(stated, "slab_thickness", entry, "structure", self.chloride)
        thickness = self.file.deck.thickness
        if not thickness and stated:
            thickness = stated.marginal.mean
        cover = self.variables["cover"].marginal.mean
        check_depths(works, cover, thickness, self.plan.index.size, key)

    def renewed(self, treatment: Treatment, run: Run) -> "Deck":
        """The deck that a replacement puts in this one's place, as of this one's year built."""
        tables = {"model": treatment.model, "variables": treatment.variables}
        changes = {key: table for key, table in tables.items() if table}
        new = self.changed(**changes, works=[], surveys=[])
        same_rate = new.chain.stepped == self.chain.stepped
        same_cracking = new.chain.gives_widths == self.chain.gives_widths
        if not (same_rate and same_cracking):
            raise InputError.of("deck.new_deck_of_other_models")
        return replace(new, run=run)

    def changed(self, **tables: Any) -> "Deck":
        """This deck with tables of a deck file laid over it, key by key. Lists are replaced.

        Parameters
        ----------
        **tables
            Any top-level tables of a deck file, by name.

        Returns
        -------
        Deck
            A new deck, checked again. This one stays as it is.

        Examples
        --------
        >>> import deckfield
        >>> deck = deckfield.load_deck({"deck": {"length": 10, "width": 4}})
        >>> deeper = deck.changed(variables={"cover": {"mean": 65}}, run={"samples": 200})
        >>> deeper.variables["cover"].marginal.mean
        65.0
        """
        # Bare contents keep their meaning, even under a preset with another unit.
        meaning = {"unit": self.chloride.unit, "basis": self.chloride.basis}
        deck = build_deck(*self.layers, merged({"chloride": meaning}, tables))
        if deck.chloride.label != self.chloride.label:
            raise InputError.of("deck.chloride_unit_changed")
        if self.surveys and "deck" in tables:
            raise InputError.of("deck.plan_changed_under_surveys")
        if "surveys" not in tables:
            return replace(deck, surveys=self.surveys, accounts=self.accounts)
        of_surveys = {id(survey.account) for survey in self.surveys}
        accounts = tuple(account for account in self.accounts if id(account) not in of_surveys)
        return replace(deck, accounts=accounts)

    def describe(self) -> JsonObject:
        """The resolved inputs, as plain data.

        Returns
        -------
        dict
            The tables ``deck``, ``model``, ``chloride``, ``variables``, ``zones``,
            ``correlations``, ``condition`` and ``run``, and any ``works`` and ``layout``.

        Examples
        --------
        >>> import deckfield
        >>> deck = deckfield.load_deck({"deck": {"length": 10, "width": 4}})
        >>> deck.describe()["deck"]["cells"]
        160
        """
        return self.record().model_dump(exclude_unset=True)

    def record(self) -> records.DeckRecord:
        """The resolved inputs, as a result stores them."""
        size = records.DeckSizeRecord(
            id=self.id,
            year_built=self.year_built,
            area=self.plan.area,
            cell=self.plan.cell,
            cells=self.plan.index.size,
        )
        if self.file.deck.name:
            size = size.model_copy(update={"name": self.file.deck.name})
        record = records.DeckRecord(
            deck=size,
            model=self._model_record(),
            chloride=records.ChlorideRecord(**self.chloride.model_dump()),
            variables={name: variable.record() for name, variable in self.variables.items()},
            zones=[self._zone_record(zone) for zone in self.zones],
            correlations=[
                records.CorrelationRecord(between=pair, value=value)
                for pair, value in self.correlations.items()
            ],
            condition=self.condition.record(),
            run=records.RunRecord(**vars(self.run)),
        )
        if self.layout:
            record = record.model_copy(update={"layout": self.layout.record()})
        if not self.works:  # the key is then absent, as released programs expect
            return record
        works = [work.record(self.year_built) for work in self.works]
        return record.model_copy(update={"works": works})

    def _model_record(self) -> records.ModelRecord:
        model = self.file.model
        record = records.ModelRecord(
            preset=model.preset,
            about=merged(*shipped.preset_layers(model.preset))["about"],
            diffusion=self.chain.name("diffusion"),
            rate=self.chain.name("rate"),
            cracking=self.chain.name("cracking"),
            load_cracks=self.chain.load_cracks,
            temperature=model.temperature,
        )
        # The key is absent unless it is true, as released programs expect.
        return record.model_copy(update={"carbonation": True}) if model.carbonation else record

    def _zone_record(self, zone: Zone) -> records.ZoneInputsRecord:
        changed = _in_zones(self.variables, [(0, zone)], self.chloride)
        return records.ZoneInputsRecord(
            name=zone.name,
            area=float(self.plan.areas[zone.cells].sum()),
            variables={name: changed[name].record() for name in zone.changes if name in changed},
        )


@as_zone_errors()
def _in_zones(
    variables: Mapping[str, Variable], zones: list[tuple[int, Zone]], chloride: Chloride
) -> dict[str, Variable]:
    """The variables where some zones overlap. Each acts on what those before it left."""
    changed = dict(variables)
    for number, zone in zones:
        for name, entry in zone.changes.items():
            if name in changed:
                where = f"zones[{number}].variables.{name}"
                changed[name] = overlaid_input(
                    changed[name], name, entry, where, chloride, model=MarginalTable
                )
                with concerning(where):
                    check_variable(changed[name])
    return changed


def _in_cell(
    variables: Mapping[str, Variable],
    layout: Layout | None,
    zones: Sequence[Zone],
    cell: int,
    chloride: Chloride,
) -> dict[str, Variable]:
    """The variables in a deck cell: the layout acts first, and then the zones."""
    covering = [(number, zone) for number, zone in enumerate(zones, 1) if zone.cells[cell]]
    return _in_zones(layout.scaled(variables, cell) if layout else variables, covering, chloride)


def _nameable(zones: Sequence[Zone], layout: Layout | None) -> Sequence[Zone]:
    """What a work may name: the zones, and the layout's parts unless a zone has the name."""
    taken = {zone.name for zone in zones}
    return [
        *zones,
        *(part for part in (layout.zones() if layout else ()) if part.name not in taken),
    ]


def _named_by_works(zone: str, tables: object) -> bool:
    """Whether any work, of the deck, a variant or a strategy, is limited to a zone."""
    if isinstance(tables, Mapping):
        return tables.get("zone") == zone or _named_by_works(zone, list(tables.values()))
    return isinstance(tables, list | tuple) and any(_named_by_works(zone, t) for t in tables)


def _works(
    tables: Sequence[object],
    file: DeckFile,
    plan: Plan,
    zones: Sequence[Zone],
    year_built: int,
    run: Run,
    key: str,
) -> tuple[Work, ...]:
    if not tables and not file.catalogue:
        return ()
    if tables and file.deck.year_built is None:
        raise InputError.of("deck.works_without_year_built").at(key)
    site = WorkSite(plan, zones, catalogue_from(file.catalogue), year_built, run.years)
    return place_works(tables, site, key)


def _with_new_decks(deck: Deck) -> Deck:
    """With the deck that each replacement builds, which starts from the one then standing."""
    deck.check_depths(deck.works, "works")
    new_decks = {}
    standing = deck
    for number, work in enumerate(deck.works):
        if work.treatment.kind == "replace":
            with concerning(f"works[{number + 1}]"):
                new_decks[number] = standing.renewed(work.treatment, deck.run)
            if work.renews:
                standing = new_decks[number]
    return replace(deck, new_decks=new_decks)


@as_zone_errors()
def _placed_zones(file: DeckFile, plan: Plan, layers: Sequence[RawTable]) -> list[Zone]:
    zones = []
    for number, table in enumerate(file.zones, 1):
        with concerning(f"zones[{number}]"):
            zones.append(place_zone(table, plan, number))
            if not table.variables and not _named_by_works(table.name, layers):
                raise InputError.of("deck.zone_without_variables")
    return zones


@as_zone_errors()
def _placed_layout(file: DeckFile, plan: Plan) -> Layout | None:
    if file.layout is None:
        return None
    with concerning("layout"):
        return place_layout(file.layout, plan)


def _regions(
    plan: Plan, zones: Sequence[Zone], works: Sequence[Work], layout: Layout | None
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The region of each cell, and the first cell of each region."""
    parts = [zone.cells for zone in zones]
    parts += [work.cells for work in works if work.cells is not None]
    for _, weights in layout.features if layout else ():
        parts += [weights == weight for weight in np.unique(weights[weights != 0])]
    region_of_cell = np.zeros(plan.index.size, np.intp)
    first_cells = np.zeros(1, np.intp)
    for is_inside in parts:  # each splits every region so far in two
        _, first_cells, region_of_cell = np.unique(
            2 * region_of_cell + is_inside, return_index=True, return_inverse=True
        )
    return region_of_cell, first_cells


def build_deck(*layers: RawTable) -> Deck:
    """Check the tables of a deck file, and any laid over them, and resolve every input."""
    tables = merged(*layers)
    version = tables.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError.of("deck.newer_deck_file", version=version)
    file = validated(DeckFile, tables)
    with concerning("deck"):
        plan = file.deck.plan()
    run = run_from(file.run, plan, file.deck.year_built)
    year_built = file.deck.year_built or run.assessment_year
    presets = shipped.preset_layers(file.model.preset)
    chloride = inputs.chloride_of(presets, file.chloride)
    chain = inputs.choose_chain(file, presets)
    chain, variables = inputs.resolve(chain, file, presets, layers, chloride)
    for name, variable in variables.items():
        with concerning(f"variables.{name}"):
            check_variable(variable)
    condition = condition_from(file.condition)
    variables |= condition.variables

    zones = _placed_zones(file, plan, layers)
    layout = _placed_layout(file, plan)
    nameable = _nameable(zones, layout) if file.works else zones
    works = _works(file.works, file, plan, nameable, year_built, run, "works")
    region_of_cell, first_cells = _regions(plan, zones, works, layout)
    regions = [_in_cell(variables, layout, zones, cell, chloride) for cell in first_cells]
    for region in regions:
        check_physically_possible(chain, condition, region)
    deck = Deck(
        id=file.deck.id,
        year_built=year_built,
        plan=plan,
        chain=chain,
        chloride=chloride,
        variables=variables,
        zones=tuple(zones),
        region_of_cell=region_of_cell,
        regions=tuple(regions),
        correlations=checked_correlations(file.correlations, variables),
        condition=condition,
        run=run,
        file=file,
        layers=layers,
        works=works,
        layout=layout,
    )
    return _with_new_decks(deck) if works else deck
