"""Which classes make up each table of keys in the manual."""

import tomllib
from importlib.resources import files
from typing import Any

from deckfield.condition.need import NEEDS, NeedRules, NeedThreshold
from deckfield.condition.scale import RatingScale
from deckfield.deck import file_schema as deck_file
from deckfield.deck.chloride import Chloride
from deckfield.deck.condition import ConditionRules, StateLimits
from deckfield.deck.defects import Defects
from deckfield.deck.layout.table import EffectTable, LayoutTable
from deckfield.deck.variables import MarginalTable, VariableTable
from deckfield.deck.works.pricing import PriceTerms
from deckfield.deck.works.rates import CommonPrices, Price, Rate
from deckfield.deck.works.schedule import _Place
from deckfield.deck.works.treatments import Treatment, _CatalogueTable
from deckfield.deck.zones import ShapeTable, ZoneTable
from deckfield.design.service_life import DesignTable
from deckfield.economics.eligibility import Limits
from deckfield.economics.terms import ConditionCost, Traffic, ValuationTerms
from deckfield.economics.timeline import TreatmentEffect
from deckfield.fields.correlation import MODELS
from deckfield.fields.marginals import DISTRIBUTIONS
from deckfield.formats.electrodes import NAMES as ELECTRODES
from deckfield.maintenance.strategies import _RuleTable, _StrategyTable
from deckfield.maintenance.terms import Terms
from deckfield.network import rules
from deckfield.programmes import terms as programme
from deckfield.readers.deck_files import _Area, _NamedFile, _Outline
from deckfield.readers.inventories.mapping import ColumnMapping, OutlineSource
from deckfield.readers.report_table import _BackdropFile, _Report
from deckfield.readers.surveys.entries import SurveyTable
from deckfield.reliability.slab.description import MODES, StructureTable
from deckfield.stages.published import STAGES
from deckfield.surveys.survey import KINDS
from manual.keys import KeyTable, Takes, one_of
from manual.markdown import code_list


def _shipped(path: str) -> dict[str, Any]:
    return tomllib.loads(files("deckfield").joinpath(path).read_text("utf-8"))


_RULES = _shipped("network/rules.toml")
_NUMBER = Takes("number")
_TABLES = Takes("list of tables")
_FILE = Takes("path or table")
_IN_ITS_UNIT = Takes("number", "the variable's")
_WIDTHS = Takes("one or a pair of numbers, or a layer", "m")
_STATIONS = Takes("one or a list of numbers, or a layer", "m")

_DECK_FILE = {
    "the deck file": KeyTable([deck_file.DeckFile], stated={"surveys": _TABLES, "works": _TABLES}),
    "deck": KeyTable([deck_file.DeckTable], stated={"outline": _FILE}),
    "a file of shapes": KeyTable([_NamedFile, _Area], stated={"layer": Takes("text, or a list")}),
    "deck.outline": KeyTable([_Outline]),
    "model": KeyTable(
        [deck_file.ModelTable], stated={stage: one_of(names) for stage, names in STAGES.items()}
    ),
    "variables": KeyTable(
        [MarginalTable, VariableTable],
        stated={
            "distribution": one_of(DISTRIBUTIONS),
            "correlation": one_of(list(MODELS)),
            **dict.fromkeys(
                ("mean", "sd", "lower", "upper", "specified", "allowance"), _IN_ITS_UNIT
            ),
        },
    ),
    "correlations": KeyTable([deck_file.CorrelationTable]),
    "chloride": KeyTable([Chloride], defaults={"unit": None, "basis": None}),
    "layout": KeyTable(
        [LayoutTable],
        stated={
            "barriers": _WIDTHS,
            "sidewalks": _WIDTHS,
            "lanes": Takes("whole number, list of numbers, or a layer", "m"),
            "spans": Takes("whole number, or list of numbers", "m"),
            **dict.fromkeys(("piers", "expansion_joints", "construction_joints"), _STATIONS),
        },
    ),
    "layout.effects": KeyTable([EffectTable]),
    "zones": KeyTable([ZoneTable, ShapeTable], stated={"area": _FILE}),
    "works": KeyTable([_Place]),
    "surveys": KeyTable(
        [SurveyTable],
        stated={
            "kind": one_of(KINDS),
            "electrode": one_of(ELECTRODES),
            "start_station": Takes("station or length"),
            "skip": Takes("number or `peak`", "mm"),
            "rating": Takes("whole number or text"),
            "value": Takes("whole number or text"),
            "states": Takes("list of four numbers"),
            "error": _NUMBER,
            "initial": _NUMBER,
        },
    ),
    "condition": KeyTable([ConditionRules], defaults=dict.fromkeys(("state2", "state3", "state4"))),
    "condition.state": KeyTable([StateLimits]),
    "condition.other_defects": KeyTable([Defects]),
    "condition.ratings": KeyTable([RatingScale], defaults=_shipped("condition/scale.toml")),
    "condition.need": KeyTable(
        [NeedRules], defaults=dict(NeedRules.model_validate({})), shown_whole=NEEDS
    ),
    "condition.need.NAME": KeyTable([NeedThreshold], defaults={"rating": None, "damage": None}),
    "maintenance": KeyTable([Terms]),
    "maintenance.strategies": KeyTable([_StrategyTable], stated={"works": _TABLES}),
    "maintenance.strategies.rules": KeyTable([_RuleTable]),
    "design": KeyTable([DesignTable]),
    "structure": KeyTable(
        [StructureTable], stated={"modes": Takes(f"one or a list: {code_list(MODES)}")}
    ),
    "run": KeyTable([deck_file.RunTable]),
    "report": KeyTable(
        [_Report],
        stated={"units": one_of(("si", "us")), "backdrop": Takes("path, table or `false`")},
    ),
    "report.backdrop": KeyTable([_BackdropFile]),
}

_OTHER_FILES = {
    "the rules file": KeyTable([rules.Rules], defaults=_RULES),
    "rules.run": KeyTable([rules.RunRules], defaults=_RULES["run"]),
    "rules.assume": KeyTable([rules.Size], defaults=_RULES["assume"]),
    "rules.calibration": KeyTable([rules.CalibrationRules], defaults=_RULES["calibration"]),
    "rules.classes": KeyTable([rules.Level]),
    "the mapping file": KeyTable([ColumnMapping]),
    "mapping.outlines": KeyTable([OutlineSource]),
    "the valuation": KeyTable([ValuationTerms]),
    "condition_cost": KeyTable([ConditionCost]),
    "traffic": KeyTable([Traffic]),
    "eligibility": KeyTable([Limits], defaults=dict.fromkeys(Limits.model_fields)),
    "effects": KeyTable([TreatmentEffect], defaults=dict.fromkeys(TreatmentEffect.model_fields)),
    "the terms file": KeyTable([programme.ProgrammeTerms]),
    "targets": KeyTable([programme.Target]),
    "set_aside": KeyTable([programme.SetAside]),
    "keep_within": KeyTable([programme.KeepWithin]),
    "committed": KeyTable([programme.Committed]),
    "committed_columns": KeyTable([programme.CommittedColumns]),
    "the catalogue": KeyTable(
        [PriceTerms, _CatalogueTable], defaults=_shipped("deck/works/catalogue.toml")
    ),
    "treatments": KeyTable([Treatment]),
    "treatments.price": KeyTable([Price]),
    "prices": KeyTable([CommonPrices]),
    "a part of a price": KeyTable([Rate]),
}

KEY_TABLES = _DECK_FILE | _OTHER_FILES
