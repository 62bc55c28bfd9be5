"""Totals, notes, index columns and missing ids, beside data that only looks like them."""

import pytest

import heurfac as hf

WEEKS = [[10, 5], [3, 9], [8, 8]]
LONG = "week,customer,demand\nw1,u,10\nw1,v,5\nw2,u,3\nw2,v,9\nw3,u,8\nw3,v,8\n"
COSTS = [[1, 3], [4, 2]]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("week,u,v\nw1,10,5\nw2,3,9\nw3,8,8\nSumme,99,99\n", "Summe"),
        ("week,u,v\nAll weeks,21,22\nw1,10,5\nw2,3,9\nw3,8,8\n", "All weeks"),
        ("week,u,v\nw1,10,5\nw2,3,9\nw3,8,8\n,21,22\n", "without an id"),
        ("week,u,v\nw1,10,5\nw2,3,9\nw3,8,8\nTotal,21,22\nAverage,7,7.3\nMax,10,9\n", "'Average', 'Max'"),
        ("week,u,v\nw1,10,5\nw2,3,9\nw3,8,8\nØ,7,7.33\n", "Ø"),
        ("week,u,v\nw1,10,5\nw2,3,9\nJan Total,13,14\nw3,8,8\n", "Jan Total"),
        ("week,u,v,both\nw1,10,5,15\nw2,3,9,12\nw3,8,8,16\n", "both"),
        ("customer,w1,w2,w3,Mean\nu,10,3,8,7\nv,5,9,8,7.33\nTotal,15,12,16,14.33\n", "Mean"),
        ("customer,name,w1,w2,w3,Postcode\nu,Ulm,10,3,8,89073\nv,Vlotho,5,9,8,32602\n", "Postcode"),
        ("Sum of qty,Column Labels,,\nRow Labels,u,v,(blank)\nw1,10,5,\nw2,3,9,1\nw3,8,8,\n", "(blank)"),
        ("customer,u,v\nweek,,\nw1,10,5\nw2,3,9\nw3,8,8\n", "note"),
        ("week,u,v\n,pallets,pallets\nw1,10,5\nw2,3,9\nw3,8,8\nSource: the ledger\n", "row 2, 6"),
        ("u,v\n10,5\n3,9\n8,8\n", "rows have no ids"),
        (LONG + "Total,,43\n", "Total"),
        (LONG + "w1,Total,15\n", "Total"),
        (LONG + "Average,u,7\nAverage,v,7.33\n", "Average"),
    ],
)
def test_what_is_no_demand_is_left_out_and_named(folder, read, text, named):
    problem, warnings = read(folder(demand_csv=text))
    assert problem.demand.tolist() == WEEKS and named in warnings


@pytest.mark.parametrize(
    "text",
    [
        "scenario,u,v\nlow,10,20\nmid,20,40\nhigh,30,60\n",
        "scenario,u,v\nlow,8,4\naverage,10,6\nhigh,12,8\n",
        "scenario,u,v\nmin,8,4\nmean,10,6\nmax,12,8\n",
        "scenario,u,v\nnormal,8,4\nboom,10,6\nTotal lockdown,1,2\n",
        "scenario,u,v,probability\na,8,5,0.2\nb,1,6,0.3\nall,9,11,0.5\n",
        ",week,u,v\n7,1,8,5\n3,2,1,6\n5,3,9,12\n",
        "u,v,week\n8,5,a\n1,6,b\n7,2,c\n",
        "region,customer,w1,w2,w3\nnorth,u,8,1,9\nnorth,v,5,6,12\n",
    ],
)
def test_real_scenarios_stay_without_a_word(folder, read, text):
    problem, warnings = read(folder(demand_csv=text))
    assert (problem.scenarios, warnings) == (3, "")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("week,u,v\nw1,10,5\nw2,3,9\nw3,13,14\n", "looks like a total"),
        ("customer,w1,w2,Einwohner\nu,10,3,126000\nv,5,9,18000\n", "'Einwohner' counts as a scenario"),
    ],
)
def test_a_doubtful_scenario_stays_with_a_warning(folder, read, text, doubt):
    problem, warnings = read(folder(demand_csv=text))
    assert problem.scenarios == 3 and doubt in warnings


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("cost,u,v,Total\nElm,1,3,4\nOak,4,2,6\nTotal,5,5,10\n", "Total"),
        ("cost,u,v,Fixed cost\nElm,1,3,40\nOak,4,2,45\nDemand,7,9,\n", "Fixed cost"),
        ("u,v\n1,3\n4,2\n", "in that order"),
        ("site,customer,cost\nElm,u,1\nElm,v,3\nOak,u,4\nOak,v,2\nElm,Total,4\nOak,Total,6\n", "Total"),
    ],
)
def test_what_is_no_link_is_left_out_and_named(folder, read, text, named):
    problem, warnings = read(folder(links_csv=text, demand_csv=None, problem_toml='[links]\nvalues = "cost"'))
    assert problem.costs.tolist() == COSTS and named in warnings


@pytest.mark.parametrize("text", ["Elm,1,3\nOak,4,2\n", "1,3\n4,2\n"])
def test_a_first_row_of_numbers_is_no_header(folder, read, text):
    toml = '[links]\nvalues = "cost"\nrows = "site"'
    problem, warnings = read(folder(links_csv=text, demand_csv=None, problem_toml=toml))
    assert problem.costs.tolist() == COSTS and "columns have no ids" in warnings


def test_numbers_may_be_ids(folder, read):
    toml = '[sites]\nfirst_cost = 1\n[links]\nvalues = "cost"\nrows = "site"'
    text = "zip,29601,29605\n29609,1,3\n29607,4,2\n"
    problem, warnings = read(folder(links_csv=text, sites_csv=None, demand_csv=None, problem_toml=toml))
    assert (problem.sites, problem.costs.tolist(), warnings) == (("29609", "29607"), COSTS, "")


@pytest.mark.parametrize(
    "row", ["Total,85", "Total,", ",85", "Sum of all,85", "Prices as of May: all in euros,"]
)
def test_a_list_loses_its_total_and_its_note(folder, read, row):
    problem, warnings = read(folder(sites_csv=f"site,first_cost\nElm,40\nOak,45\n{row}\n"))
    assert problem.sites == ("Elm", "Oak") and "left out" in warnings


def test_a_site_may_be_called_total_and_a_mistyped_row_is_no_note(folder, read):
    assert read(folder(sites_csv="site,first_cost\nElm,40\nOak,45\nTotal,7\n"))[0].sites[-1] == "Total"
    with pytest.raises(hf.InputError, match=r"row 2.*'TBD'"):
        read(folder(sites_csv="site,first_cost\nElm,TBD\nOak,45\n"))


@pytest.mark.parametrize(
    ("point", "remark"), [("0,0", "Check the coordinates"), ("9.99,48.4", "swapped"), ("48.4,9.99", None)]
)
def test_a_point_far_from_all_others(folder, read, point, remark):
    sites = "site,first_cost,lat,lon\nElm,1,53.55,9.99\nOak,1,51.31,9.48\nAsh,1,48.14,11.58\n"
    customers = f"customer,lat,lon\nu,54.32,10.12\nv,50.98,11.03\nw,{point}\n"
    files = {"sites.csv": sites, "customers.csv": customers, "problem.toml": "cost_per_distance = 1"}
    warnings = read(folder(files))[1]
    assert ("'w' (row 4)" in warnings and remark in warnings) if remark else not warnings


@pytest.mark.parametrize("name", ["Sioux Falls SD", "Max", "Total Wine", "Mean Street"])
def test_a_name_that_sounds_like_a_statistic_stays(folder, read, name):
    sites = f"site,first_cost\nElm,40\nOak,40\nAsh,40\n{name},40\n"
    assert read(folder(sites_csv=sites))[0].sites[-1] == name


def test_codes_that_read_like_headers_are_ids(folder, read):
    links = "cost,CA,SD,ID\nElm,1,3,2\nOak,4,2,5\n"
    problem, warnings = read(folder(links_csv=links, demand_csv=None, problem_toml=None))
    assert (problem.customers, warnings) == (("CA", "SD", "ID"), "")


def test_a_matrix_of_one_column_keeps_its_header(folder, read):
    problem, warnings = read(folder(demand_csv=",usual\nv,5\nu,10\n"))
    assert (problem.demand.tolist(), warnings) == ([[10, 5]], "")
