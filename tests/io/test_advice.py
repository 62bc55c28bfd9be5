"""Each message that offers a setting: the setting is applied as offered, and gives the right problem."""

import io
import re
import tomllib
import warnings
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest
from offers import offers

import heurfac as hf
from heurfac.io.tables import build
from heurfac.io.tables.settings import as_toml
from heurfac.model import checks


class Case(NamedTuple):
    files: dict  # Changes to BASE. A name such as sites_csv stands for sites.csv, and None removes it.
    steps: list  # The settings to apply after each message. A dot leads into a section, and None deletes.
    right: dict  # The problem's fields after the last step, or the result's.
    remains: str = ""  # A message about something else, which is then the only one.
    solves: bool = False
    memory: float = 1e9


BASE = {
    "sites_csv": "site,first_cost\nElm,40\nOak,45\n",
    "links_csv": "site,customer,cost\nElm,u,1\nElm,v,3\nOak,u,4\nOak,v,2\n",
    "demand_csv": "week,u,v\nw1,10,5\nw2,3,9\n",
    "problem_toml": "price = 9\n",
}
AS_BASE = {"first_cost": [40, 45], "margin": [[8, 6], [5, 7]], "demand": [[10, 5], [3, 9]]}
MATRIX = ",u,v\nElm,1,3\nOak,4,2\n"
ONE_DAY = "date,customer,qty\n2024-03-04,u,1\n2024-03-04,v,2\n2024-03-04,v,3\n"
FLAT = "site,customer,fixed_cost,demand,cost\nElm,u,40,10,1\nElm,v,40,5,3\nOak,u,45,10,4\nOak,v,45,5,2\n"
ONLY_LINKS = {"sites_csv": None, "demand_csv": None}
CUSTOMERS = {"demand_csv": None, "customers_csv": "customer,demand\nu,10\nv,5\n"}
BY_DAY = 'price = 9\n[demand]\nperiod = "day"\n'
OR_LIBRARY = "2 1\n3 10\n9 20\n5\n5 10\n"


def log(*rows):
    return "date,customer,qty\n" + "".join(f"2024-{row}\n" for row in rows)


def lines(header, row, count):
    return "\n".join([header, *map(row, range(count))])


def workbook(hidden=(), **sheets):
    """A function, so that openpyxl is needed only once the case runs."""

    def build():
        book, file = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
        book.remove(book.active)
        for name, text in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for line in text.splitlines():
                sheet.append(line.split(","))
        book.save(file)
        return file.getvalue()

    return build


def short_of_room(capacities, overflow, objective, links=BASE["links_csv"]):
    """Customers u and v want 10 and 5."""
    sites = "site,first_cost,capacity\nElm,40,{}\nOak,45,{}\n".format(*capacities)
    files = CUSTOMERS | {"sites_csv": sites, "links_csv": links, "problem_toml": f'overflow = "{overflow}"'}
    return Case(files, [{"unserved_cost": 100}], {"objective": objective}, solves=True)


WHICH_TABLE = {
    "no sites table": Case(
        {"sites_csv": None, "halls_csv": "site,rent\nElm,40\nOak,45\n"},
        [{"sites.file": "halls.csv"}, {"sites.first_cost": "rent"}],
        AS_BASE,
    ),
    "two sites tables": Case(
        {"sites_csv": None, "depots_csv": BASE["sites_csv"], "warehouses_csv": "site,first_cost\nAsh,1\n"},
        [{"sites.file": "depots.csv"}, {"ignore": ["warehouses.csv"]}],
        AS_BASE,
    ),
    "a guessed table": Case(
        {"demand_csv": None, "sales_north_csv": BASE["demand_csv"]},
        [{"demand.file": "sales_north.csv"}],
        AS_BASE,
    ),
    "a wrong guess of the sites": Case(
        {
            "sites_csv": None,
            "quotes_csv": "site,first_cost\nElm,ask\n",
            "halls_csv": "site,rent\nElm,40\nOak,45\n",
        },
        [{"sites.file": "halls.csv"}, {"sites.first_cost": "rent"}, {"ignore": ["quotes.csv"]}],
        AS_BASE,
    ),
    "a wrong guess of the demand": Case(
        CUSTOMERS | {"sales_csv": "rep,area\nAnn,north\n"}, [{"demand": False}], {"demand": [[10, 5]]}
    ),
    "an unused table": Case(
        CUSTOMERS | {"weeks_csv": BASE["demand_csv"]}, [{"demand.file": "weeks.csv"}], AS_BASE
    ),
    "a foreign format": Case({"customers_pkl": b"\x80\x04"}, [{"ignore": ["customers.pkl"]}], AS_BASE),
    "an empty log": Case(
        {"demand_csv": None, "orders_csv": "", "problem_toml": ""},
        [{"ignore": ["orders.csv"]}],
        {"costs": [[1, 3], [4, 2]]},
    ),
    "a sheet of two workbooks": Case(
        {
            "sites_csv": None,
            "rents_xlsx": workbook(now=BASE["sites_csv"]),
            "staff_xlsx": workbook(now="who\nAnn"),
            "problem_toml": 'price = 9\n[sites]\nsheet = "now"',
        },
        [{"sites.file": "rents.xlsx"}, {"ignore": ["staff.xlsx"]}],
        AS_BASE,
    ),
    "a guessed sheet": Case(
        {"sites_csv": None, "rents_xlsx": workbook(north=BASE["sites_csv"])},
        [{"sites.sheet": "north"}],
        AS_BASE,
    ),
    "several sheets": Case(
        {"sites_csv": None, "sites_xlsx": workbook(then="site,first_cost\nAsh,1", now=BASE["sites_csv"])},
        [{"sites.sheet": "now"}, {"ignore": ["then"]}],
        AS_BASE,
    ),
    "a hidden sheet": Case(
        dict.fromkeys(["sites_csv", "links_csv", "demand_csv"])
        | {
            "all_xlsx": workbook(
                ["settings"],
                sites=BASE["sites_csv"],
                costs=MATRIX,
                demand=BASE["demand_csv"],
                settings="max_open,1",
            )
        },
        [{"ignore": ["settings"]}],
        AS_BASE | {"max_open": None},
    ),
    "a column in another file": Case(
        {"sites_csv": "site\nElm\nOak\n", "old_rents_csv": BASE["sites_csv"]},
        [{"sites.file": ["sites.csv", "old_rents.csv"]}],
        AS_BASE,
    ),
    "a setting in a section": Case(
        {"problem_toml": "[sites]\nprice = 9"}, [{"sites.price": None, "price": 9}], AS_BASE
    ),
    "a setting at the top": Case(
        {"problem_toml": 'price = 9\nmissing = "zero"', "demand_csv": "week,u,v\nw1,1,\n"},
        [{"missing": None, "demand.missing": "zero"}],
        {"demand": [[1, 0]]},
    ),
}
WHICH_CELLS = {
    "a code page": Case(
        {"sites_csv": "site,first_cost,name\nElm,40,Москва\nOak,45,Казань\n".encode("cp1251")},
        [{"encoding": "cp1251"}],
        AS_BASE,
    ),
    "Windows text": Case(
        {"sites_csv": "site,first_cost,name\nElm,40,Köln\nOak,45,Bonn\n".encode("cp1252")},
        [{"encoding": "cp1252"}],
        AS_BASE,
    ),
    "figures above the header": Case(
        {"sites_csv": "Year,2024\n" + BASE["sites_csv"]}, [{"sites.header_row": 2}], AS_BASE
    ),
    "no header, and a count on top": Case(
        {"sites_csv": "2\nElm,40,1\nOak,45,2\n"},
        [{"sites.columns": ["site", "first_cost", "no"]}, {"sites.skip_rows": [1]}],
        AS_BASE,
    ),
    "a row without an id": Case(
        {"sites_csv": "site,first_cost\n,0.2\nElm,40\nOak,45\n"}, [{"sites.skip_rows": [2]}], AS_BASE
    ),
    "tables side by side": Case(
        {"sites_csv": "site,first_cost,,site,first_cost\nElm,40,,Elm,1\nOak,45,,Oak,2\n"},
        [{"sites.range": "A:B"}],
        AS_BASE,
    ),
    "a repeated header": Case(
        {
            "sites_csv": "site,first_cost,use,use\nElm,40,y,n\nOak,45,y,n\nAsh,1,n,y\n",
            "problem_toml": 'price = 9\n[sites]\nwhere = { use = "y" }',
        },
        [{"sites.range": "A:C"}],
        AS_BASE,
    ),
    "unlike tables side by side": Case(
        {"links_csv": None, "costs_csv": "customer,Elm,Oak,,site,boss\nu,1,4,,Elm,Ann\nv,3,2,,Oak,Bo\n"},
        [{"links.range": "A:C"}],
        AS_BASE,
    ),
    "one table under another": Case(
        {"sites_csv": BASE["sites_csv"] + "\nsite,first_cost\nAsh,1\n"}, [{"sites.range": "1:3"}], AS_BASE
    ),
    "a header on each page": Case(
        {"sites_csv": "site,first_cost\nElm,40\nsite,first_cost\nOak,45\n"},
        [{"sites.skip_rows": [3]}],
        AS_BASE,
    ),
    "rows of another kind": Case(
        {"demand_csv": "leg,customer,demand\nout,u,1\nin,Port,9\nout,v,2\n"},
        [{"demand.where": {"leg": "out"}}],
        {"demand": [[1, 2]]},
    ),
    "links for each year": Case(
        {"links_csv": "year,site,customer,cost\n1,Elm,u,1\n2,Elm,u,2\n1,Oak,v,3\n2,Oak,v,4\n"},
        [{"links.where": {"year": 2}}],
        {"margin": [[7, 0], [0, 5]]},
    ),
    "either decimal mark": Case(
        {"sites_csv": "site;first_cost\nElm;9.500 €\nOak;20 €\n"},
        [{"decimal": ","}],
        {"first_cost": [9500, 20]},
    ),
    "three decimals": Case(
        {"sites_csv": "site,first_cost\nElm,1.500\nOak,20\n"}, [{"decimal": "."}], {"first_cost": [1.5, 20]}
    ),
}
WHICH_COLUMN = {
    "ids under an unknown header": Case(
        {"sites_csv": "Ort,first_cost\nElm,40\nOak,45\n"}, [{"sites.site": "Ort"}], AS_BASE
    ),
    "ids in another column": Case(
        {"sites_csv": "id,name,first_cost\n1,Elm,40\n2,Oak,45\n"}, [{"sites.site": "name"}], AS_BASE
    ),
    "two columns of known ids": Case(
        {"links_csv": "hall,via,customer,cost\nElm,Oak,u,1\nElm,Oak,v,3\nOak,Elm,u,4\nOak,Elm,v,2\n"},
        [{"links.site": "hall"}, {"ignore": ["links.via"]}],
        AS_BASE,
    ),
    "customers that no table lists": Case(
        {"links_csv": BASE["links_csv"].replace("customer", "Zone")}, [{"links.customer": "Zone"}], AS_BASE
    ),
    "two places of one name": Case(
        {
            "sites_csv": "name,geoid,first_cost\nMill,71,40\nMill,35,45\n",
            "links_csv": BASE["links_csv"].replace("Elm", "71").replace("Oak", "35"),
        },
        [{"sites.site": "geoid"}],
        AS_BASE,
    ),
    "a status of another kind": Case(
        {"sites_csv": "site,first_cost,Status\nElm,40,leased\nOak,45,owned\n"},
        [{"ignore": ["sites.Status"]}],
        AS_BASE,
    ),
    "a cost beside a distance": Case(
        {"links_csv": "site,customer,km,freight\nElm,u,1,1\nElm,v,9,3\nOak,u,9,4\nOak,v,1,2\n"},
        [{"links.cost": "freight"}],
        AS_BASE,
    ),
    "a factor under another name": Case(
        CUSTOMERS | {"scenarios_csv": "scenario,growth\nlow,0.5\nhigh,2\n"},
        [{"demand.factor": "growth"}],
        {"demand": [[5, 2.5], [20, 10]]},
    ),
    "a capacity among other words": Case(
        {
            "sites_csv": "site,first_cost,capacity_in_crates\nElm,40,7\nOak,45,8\n",
            "problem_toml": 'price = 9\noverflow = "lost"',
        },
        [{"sites.capacity": "capacity_in_crates"}],
        {"capacity": [7, 8]},
    ),
    "a doubtful header": Case(
        {"sites_csv": "site,fixed cost big\nElm,40\nOak,45\n"},
        [{"sites.first_cost": "fixed cost big"}],
        AS_BASE,
    ),
    "two headers that fit": Case(
        {"sites_csv": "site,fixed_cost,opening_cost\nElm,1,40\nOak,2,45\n"},
        [{"sites.first_cost": "opening_cost"}, {"ignore": ["sites.fixed_cost"]}],
        AS_BASE,
    ),
    "links without amounts": Case(
        {"links_csv": BASE["links_csv"].replace("cost", "rate")}, [{"links.cost": "rate"}], AS_BASE
    ),
    "amounts named by their file": Case(
        {"links_csv": None, "costs_csv": BASE["links_csv"].replace("cost", "rate")},
        [{"links.cost": "rate"}],
        AS_BASE,
    ),
    "a matrix of what": Case(
        {"links_csv": MATRIX, "problem_toml": ""}, [{"links.values": "margin"}], {"margin": [[1, 3], [4, 2]]}
    ),
    "a matrix either way round": Case(
        {"links_csv": "cost,Elm,Oak\nElm,1,3\nOak,4,2\n", "demand_csv": None, "problem_toml": ""},
        [{"links.rows": "customer"}],
        {"costs": [[1, 4], [3, 2]]},
    ),
    "a matrix and no demand": Case(
        {"links_csv": MATRIX, "demand_csv": None, "problem_toml": ""},
        [{"links.values": "cost"}],
        {"costs": [[1, 3], [4, 2]]},
    ),
    "a column that may be the demand": Case(
        {"demand_csv": None, "customers_csv": "customer,people\nu,10\nv,5\n", "problem_toml": ""},
        [{"customers.demand": "people"}],
        {"costs": [[10, 15], [40, 10]]},
    ),
    "a weight of goods": Case(
        {"demand_csv": "scenario,customer,demand,weight\na,u,1,7\na,v,2,8\n"},
        [{"ignore": ["demand.weight"]}],
        {"demand": [[1, 2]]},
    ),
    "a flat column about the pair": Case(
        ONLY_LINKS
        | {"links_csv": "site,customer,fixed_cost,demand,cost,status\nElm,u,4,1,1,ok\nElm,v,4,2,3,late\n"},
        [{"ignore": ["sites.status"]}],
        {"margin": [[8, 6]]},
    ),
}
AMOUNTS = {
    "distances without a rate": Case(
        {"links_csv": BASE["links_csv"].replace("cost", "distance")}, [{"cost_per_distance": 1}], AS_BASE
    ),
    "thousands": Case(
        {"sites_csv": "Sites (in $000)\n" + BASE["sites_csv"]},
        [{"sites.scale": {"first_cost": 1000}}],
        {"first_cost": [40_000, 45_000]},
    ),
    "a matrix in thousands": Case(
        {"demand_csv": "week (000s),u,v\nw1,1,2\n"},
        [{"demand.scale": {"demand": 1000}}],
        {"demand": [[1000, 2000]]},
    ),
    "a cost for many units": Case(
        {"links_csv": "site,customer,cost (per 100 kg)\nElm,u,100\nElm,v,300\nOak,u,400\nOak,v,200\n"},
        [{"links.scale": {"cost": 0.01}}],
        AS_BASE,
    ),
    "a rate by distance": Case(
        {"links_csv": BASE["links_csv"].replace("cost", "cost ($/km)")},
        [{"links.scale": {"cost": 1}}],
        AS_BASE,
    ),
    "two currencies": Case(
        {
            "sites_csv": BASE["sites_csv"].replace("cost", "cost (EUR)"),
            "links_csv": BASE["links_csv"].replace("cost", "cost (£)"),
        },
        [{"links.scale": {"cost": 1}}],
        AS_BASE,
    ),
    "a year's cost in thousands": Case(
        {"sites_csv": "site,Annual Fixed Cost (k$)\nElm,52\nOak,0\n"},
        [{"sites.scale": {"first_cost": 1000}}, {"cost_period": "year", "period": "week"}],
        {"first_cost": [1000, 0]},
    ),
    "a year's cost": Case(
        {"sites_csv": "site,Annual Fixed Cost\nElm,52\nOak,0\n"},
        [{"cost_period": "year", "period": "week"}],
        {"first_cost": [1, 0]},
    ),
    "a cost period alone": Case(
        {"problem_toml": 'price = 9\ncost_period = "year"'},
        [{"period": "week"}],
        {"first_cost": [40 / 52, 45 / 52]},
    ),
    "a day's capacity": Case(
        {
            "sites_csv": "site,first_cost,daily capacity\nElm,1,52\nOak,1,0\n",
            "problem_toml": 'price = 9\nperiod = "week"\noverflow = "lost"',
        },
        [{"sites.scale": {"capacity": 7.01923077}}],
        {"capacity": [365, 0]},
    ),
    "a lane's total": Case(
        CUSTOMERS | {"links_csv": "site,customer,total_cost\nElm,u,10\nElm,v,15\nOak,u,40\nOak,v,10\n"},
        [{"cost_per": "customer", "links.cost": "total_cost"}],
        {"margin": AS_BASE["margin"]},
    ),
    "degrees": Case(
        {
            "sites_csv": "site,first_cost,x,y\nElm,1,8.5,50\n",
            "customers_csv": "customer,x,y\nu,8.5,51\nv,8.5,50\n",
            "links_csv": None,
            "problem_toml": "price = 200\ncost_per_distance = 1",
        },
        [{"coordinates": "degrees"}],
        {"margin": [[200 - 111.195, 200]]},
    ),
    "a one-off cost": Case(
        {
            "sites_csv": "site,first_cost,setup_cost\nElm,40,104\nOak,45,0\n",
            "problem_toml": 'price = 9\nperiod = "week"',
        },
        [{"horizon_years": 2}],
        {"setup_cost": [104, 0], "horizon_years": 2},
    ),
    "too many pairs": Case(
        {
            "sites_csv": lines("site,first_cost,x,y", lambda k: f"s{k},1,{k},0", 30),
            "customers_csv": lines("customer,demand,x,y", lambda k: f"c{k},1,{k},0", 30),
            "links_csv": None,
            "demand_csv": None,
            "problem_toml": "price = 1\ncost_per_distance = 1",
        },
        [{"max_distance": 0.5}],
        {"margin": np.eye(30)},
        memory=50_000,
    ),
}
CAPACITIES = {
    "an unused capacity": Case(
        {"sites_csv": "site,first_cost,Room capacity\nElm,4,7\nOak,5,8\n"},
        [{"sites.capacity": "Room capacity", "overflow": "rerouted"}],
        {"capacity": [7, 8], "overflow": "rerouted"},
    ),
    "one capacity for all": Case(
        {"problem_toml": "price = 9\n[sites]\ncapacity = 7"}, [{"overflow": "lost"}], {"capacity": [7, 7]}
    ),
    "capacities beside a matrix": Case(
        {
            "sites_csv": "site,first_cost,capacity\nElm,40,7\nOak,45,8\n",
            "links_csv": "cost,u,v,capacity\nElm,1,3,7\nOak,4,2,8\n",
        },
        [{"overflow": "lost"}],
        AS_BASE | {"capacity": [7, 8]},
        remains="it is no customer: 'capacity'",
    ),
    "OR-Library capacities": Case(
        {"cap_txt": OR_LIBRARY}, [{"overflow": "rerouted"}], {"capacity": [3, 9], "demand": [[5]]}
    ),
    "ranks that nobody follows": Case(
        CUSTOMERS
        | {
            "links_csv": "site,customer,cost,rank\nElm,u,1,2\nOak,u,4,1\nOak,v,2,1\n",
            "sites_csv": "site,first_cost,capacity\nElm,0,99\nOak,0,99\n",
            "problem_toml": 'overflow = "rerouted"',
        },
        [{"overflow": "lost"}],
        {"objective": 10 * 4 + 5 * 2},
        solves=True,
    ),
    "a customer too large": short_of_room((9, 9), "lost", 85 + 9 * 1 + 5 * 2 + 100),
    "too little room": short_of_room((10, 4), "lost", 85 + 10 * 1 + 4 * 2 + 100),
    "too little room to reroute": short_of_room((10, 4), "rerouted", 85 + 10 * 1 + 4 * 2 + 100),
    "room at the second favourite": short_of_room((12, 12), "lost", 0, "cost,u,v\nElm,1,3\nOak,4,5")._replace(
        steps=[{"overflow": "rerouted"}], right={"objective": 85 + 10 * 1 + 2 * 3 + 3 * 5}
    ),
    "one favourite for all": short_of_room(
        (12, 12), "lost", 40 + 10 * 1 + 2 * 3 + 300, "cost,u,v\nElm,1,3\nOak,4,5"
    ),
}
DEMAND = {
    "a repeated row": Case({"demand_csv": ONE_DAY}, [{"demand.repeated": "sum"}], {"demand": [[1, 5]]}),
    "a log": Case({"demand_csv": ONE_DAY}, [{"demand.period": "day"}], {"demand": [[1, 5]]}),
    "a repeated column": Case(
        {"demand_csv": "week,u,v,v\nw1,1,2,3\n"}, [{"demand.repeated": "sum"}], {"demand": [[1, 5]]}
    ),
    "scenarios under an unknown header": Case(
        {"demand_csv": "case,customer,demand\na,u,10\na,v,5\nb,u,3\nb,v,9\n"},
        [{"demand.scenario": "case"}],
        AS_BASE,
    ),
    "a hole": Case(
        {"demand_csv": "week,u,v\nw1,1,\nw2,3,4\n"}, [{"demand.missing": "drop"}], {"demand": [[3, 4]]}
    ),
    "an absent customer": Case(
        {"demand_csv": "week,u\nw1,1\n"}, [{"demand.missing": "zero"}], {"demand": [[1, 0]]}
    ),
    "holes everywhere": Case(
        {"demand_csv": "week,u,v\nw1,1,\n", "problem_toml": 'price = 9\n[demand]\nmissing = "drop"'},
        [{"demand.missing": "zero"}],
        {"demand": [[1, 0]]},
    ),
    "a blank in a log": Case(
        {"demand_csv": log("03-04,u,1", "03-04,v,n/a"), "problem_toml": BY_DAY},
        [{"demand.missing": "zero"}],
        {"demand": [[1, 0]]},
    ),
    "day or month first": Case(
        {"demand_csv": ONE_DAY.replace("2024-03-04", "3/4/2024"), "problem_toml": BY_DAY},
        [{"demand.day_first": True}],
        {"scenario_ids": ["2024-04-03"]},
    ),
    "times of day": Case(
        {
            "demand_csv": log("03-04 09:00,u,1", "03-04 10:00,v,2"),
            "problem_toml": 'price = 9\n[demand]\nmissing = "zero"',
        },
        [{"demand.period": "day"}],
        {"demand": [[1, 2]]},
    ),
    "days without a row": Case(
        {"demand_csv": log("03-04,u,1", "03-10,v,2"), "problem_toml": BY_DAY},
        [{"demand.period": "week"}],
        {"demand": [[1, 2]]},
    ),
    "months in a day": Case(
        {"demand_csv": log("03,u,1", "03,v,2"), "problem_toml": BY_DAY},
        [{"demand.period": "month"}],
        {"demand": [[1, 2]]},
    ),
    "a return on a later day": Case(
        {"demand_csv": log("03-04,u,5", "03-04,v,2", "03-10,u,-1"), "problem_toml": BY_DAY},
        [{"demand.period": "week"}],
        {"demand": [[4, 2]]},
        remains="taken for a return",
    ),
    "too many scenarios": Case(
        {
            "links_csv": lines("site,customer,cost", lambda k: f"Elm,c{k},1", 62),
            "demand_csv": log(*(f"03-{k // 2 + 1:02},c{k},1" for k in range(62))),
        },
        [{"demand.period": "month"}],
        {"demand": [[1] * 62]},
        memory=50_000,
    ),
    "parts of a demand on a flat table": Case(
        ONLY_LINKS | {"links_csv": FLAT.replace("45,10", "45,7")},
        [{"demand.repeated": "sum"}],
        {"demand": [[17, 10]]},
    ),
    "one demand on a flat table": Case(
        ONLY_LINKS | {"links_csv": FLAT, "problem_toml": 'price = 9\n[demand]\nrepeated = "sum"'},
        [{"demand.repeated": None}],
        {"demand": [[10, 5]]},
    ),
}
CASES = WHICH_TABLE | WHICH_CELLS | WHICH_COLUMN | AMOUNTS | CAPACITIES | DEMAND


def attempt(case, folder):
    """The problem or its result, or None if it is refused; and all the messages."""
    settings = tomllib.loads((folder / "problem.toml").read_text("utf-8"))
    with (
        warnings.catch_warnings(record=True) as caught,
        mock.patch.object(checks, "_memory", lambda: case.memory),
        mock.patch.object(build, "KEPT_LANES", case.memory // 1000),
    ):
        warnings.simplefilter("always")
        try:
            if "cap_txt" in case.files:  # One file is a whole problem, and its setting is an argument.
                found = hf.read(folder / "cap.txt", overflow=settings.get("overflow"))
            else:
                found = hf.read(folder)
            found = hf.solve(found, hf.Mean(), jobs=1) if case.solves else found
        except hf.InputError as error:
            return None, [str(error)]
    return found, list(
        dict.fromkeys([*(str(one.message) for one in caught), *getattr(found, "warnings", ())])
    )


def apply(step, toml):
    settings = tomllib.loads(toml.read_text("utf-8"))
    for place, value in step.items():
        *section, key = place.split(".")
        table = settings.setdefault(section[0], {}) if section else settings
        if value is None:
            del table[key]
        else:
            table[key] = table.get(key, []) + value if key == "ignore" else value
    toml.write_text("".join(f"{key} = {as_toml(value)}\n" for key, value in settings.items()), "utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """Run a case once. Return the messages before each step, and the last attempt."""
    done = {}

    def follow(name):
        if name not in done:
            case, folder, said = CASES[name], tmp_path_factory.mktemp("advice"), []
            for file, content in (BASE | case.files).items():
                if content is not None:
                    content = content() if callable(content) else content
                    path = folder / ".".join(file.rsplit("_", 1))
                    path.write_bytes(content if isinstance(content, bytes) else content.encode())
            for step in case.steps:
                said.append("\n".join(attempt(case, folder)[1]))
                apply(step, folder / "problem.toml")
            done[name] = said, *attempt(case, folder)
        return done[name]

    return follow


def is_offered(place, value, text):
    """The text names the setting. Where it spells values out, this is one of them."""
    *section, key = place.split(".")
    if key == "ignore":
        spelt = re.findall(r'add "(.*?)"', text)
        return "to ignore" in text and (value[0] in spelt or not spelt)
    if not re.search(rf"\b{key}\b", text):
        return False
    sections = re.findall(rf"\[(\w+)\] set {key}\b", text)
    is_spelt = re.search(rf"\b{key} = ", text) and value is not None
    return (not is_spelt or as_toml(value) in text) and (
        not section or not sections or section[0] in sections
    )


@pytest.mark.parametrize("name", CASES)
def test_the_offered_setting_gives_the_right_problem(followed, name):
    case, (said, found, left) = CASES[name], followed(name)
    for step, text in zip(case.steps, said, strict=True):
        assert all(is_offered(*setting, text) for setting in step.items()), text
    assert [text for text in left if not case.remains or case.remains not in text] == []
    for field, right in case.right.items():
        value, is_text = getattr(found, field), np.asarray(right).dtype.kind in "UO"
        assert (
            np.array_equal(value, right)
            if is_text
            else np.asarray(value) == pytest.approx(np.array(right), 1e-5)
        )


def test_every_offer_in_the_source_is_followed_by_a_case(followed):
    """A new message that offers a setting fails here, until a case meets it and applies that setting."""
    steps = [pair for name, case in CASES.items() for pair in zip(case.steps, followed(name)[0], strict=True)]

    def is_followed(offer):
        met = [(step, words) for step, text in steps for words in offer.pattern.findall(text)]
        return any(re.search(rf"\b{place.split('.')[-1]}\b", words) for step, words in met for place in step)

    found = list(offers())
    assert len(found) > 50 and [offer.place for offer in found if not is_followed(offer)] == []
