"""What is found under another name, what is left unused, and how that is said."""

import numpy as np
import pytest

import heurfac as hf

CUSTOMERS = {"demand_csv": None, "problem_toml": None}


@pytest.mark.parametrize("name", ["depots", "paper", "regional-6-9-12-1", "uniform-4-5-6-1"])
def test_a_clean_problem_passes_strict(cli, name):
    run = cli("solve", name, "--strict", "--json")
    assert run.data["warnings"] == [] and "warning" not in run.err


@pytest.mark.parametrize("command", ["solve", "check", "sweep", "evaluate --open Elm", "export p.lp"])
def test_every_command_says_what_it_read_and_strict_refuses(cli, folder, command):
    name, *flags = command.split()
    run = cli(name, folder(notes_csv="a,b\n1,2\n"), *flags)
    assert (
        run.status == 0
        and "Read 2 sites, 2 customers, 3 scenarios from sites.csv, links.csv, demand.csv. Demand is"
        in run.err
    )
    assert run.err.count("notes.csv is not used") == 1 and (run.out + run.err).count("Too few scenarios") == 1
    run = cli(name, folder(), *flags, "--strict")
    assert run.status == 2 and "notes.csv is not used" in run.err and "Too few scenarios" in run.err


@pytest.mark.parametrize(("alpha", "beyond"), [(0.9, "none lies"), (0.6, "only 1 lies"), (0.3, "only 2 lie")])
def test_the_scenarios_beyond_the_quantile_are_counted(folder, cli, alpha, beyond):
    assert f"of 3, {beyond} beyond the quantile" in cli("solve", folder(), f"--alpha={alpha}").err


def test_ignore_silences_and_removes(folder, read):
    files = {
        "sites_csv": "site,first_cost,manager,city,status\nElm,40,Ann,Ulm,closed\nOak,45,Bob,Hof,\n",
        "notes_csv": "a,b\n1,2\n",
        "README_md": "Our data.",
    }
    warnings = read(folder(**files))[1]
    assert "'manager' is not used" in warnings and "city" not in warnings and "README" not in warnings
    toml = 'price = 9\nignore = ["notes.csv", "sites.manager", "sites.status"]'
    problem, warnings = read(folder(**files, problem_toml=toml))
    assert (problem.status, warnings) == (("candidate", "candidate"), "")
    assert "'note.csv'" in read(folder(problem_toml=toml.replace("notes", "note")))[1]


@pytest.mark.parametrize(
    ("files", "effect"),
    [
        (
            CUSTOMERS | {"customers_csv": "customer,pallets\nu,7\nv,9\n"},
            "'pallets' is not used, and every customer counts with a demand of 1",
        ),
        ({"demand_csv": "week,customer,demand,p\na,u,1,1\na,v,1,1\nb,u,1,3\nb,v,2,3\n"}, "equal weights"),
        (
            {"demand_csv": "customer,demand\nu,1\nv,2\n", "last year_csv": "w,u,v\n1,2,3\n"},
            "only one scenario",
        ),
        (
            {
                "sites_csv": "site,first_cost,x,y\nElm,1,0,0\n",
                "customers_csv": "customer,x,y\nu,0,1\nv,1,1\n",
                "links_csv": None,
                "minutes_csv": "site,u,v\nElm,3,4\n",
                "problem_toml": "price = 9\ncost_per_distance = 1",
            },
            "straight lines",
        ),
    ],
)
def test_a_warning_says_which_default_stood_in(folder, read, files, effect):
    assert effect in read(folder(**files))[1]


@pytest.mark.parametrize(
    ("header", "taken", "warned"),
    [
        ("Annual Demand (t)", True, False),
        ("avgWeeklyQty", True, False),
        ("units_sold", True, False),
        ("demand_2024", True, True),
        ("demand_rank", False, True),
        ("housing_units", False, True),
        ("visits_per_street", False, True),
    ],
)
def test_a_header_that_contains_a_known_word(folder, read, header, taken, warned):
    problem, warnings = read(folder(**CUSTOMERS, customers_csv=f"customer_no,{header}\nu,7\nv,9\n"))
    assert problem.costs[0].tolist() == ([7, 27] if taken else [1, 3])
    assert (header in warnings) == warned


def test_another_cost_does_not_displace_a_priced_distance(folder, read):
    links = "site,customer,distance,toll_cost\nElm,u,1,50\nOak,v,2,50\n"
    problem, warnings = read(folder(links_csv=links, problem_toml="price = 9\ncost_per_distance = 2"))
    assert problem.margin.tolist() == [[7, 0], [0, 5]] and "'toll_cost' is not used" in warnings


def test_prices_by_customer_and_costs_by_site(folder, read):
    sites, customers = "site,first_cost,Unit Cost\nElm,40,0.5\nOak,45,1\n", "customer,price\nu,20\nv,\n"
    problem, warnings = read(folder(sites_csv=sites, customers_csv=customers))
    assert (problem.margin.tolist(), warnings) == ([[18.5, 5.5], [15, 6]], "")


def test_columns_are_joined_by_id_but_another_version_is_not(folder, read):
    files = {
        "sites_csv": "site,city\nElm,Ulm\nOak,Hof\n",
        "fixed_costs_csv": "site,cost\nOak,45\nElm,40\nTotal,85\n",
        "late_csv": "facility;second_cost\nOak;50,5\n",
        "sites_v1_csv": "site,first_cost,status\nElm,1,closed\nOak,1,closed\n",
    }
    problem, warnings = read(folder(**files))
    assert (problem.first_cost.tolist(), problem.second_cost.tolist()) == ([40, 45], [np.inf, 50.5])
    assert set(problem.status) == {"candidate"} and "sites_v1.csv is not used" in warnings
    with pytest.raises(hf.InputError, match=r"late\.csv, row 2: Column 'second_cost' has 'soon'"):
        read(folder(**files | {"late_csv": "site,second_cost\nOak,soon\nElm,70\n"}))


def test_files_to_join_may_be_listed(folder, read):
    toml = 'price = 9\n[sites]\nfile = ["a.csv", "b.csv"]\nfirst_cost = "rent"'
    files = {"sites_csv": None, "a_csv": "site\nElm\nOak\n", "problem_toml": toml}
    assert read(folder(**files, b_csv="site,rent\nOak,2\nElm,1\n"))[0].first_cost.tolist() == [1, 2]
    with pytest.raises(hf.InputError, match=r"a\.csv, row 2: This id has no row in .*b\.csv"):
        read(folder(**files, b_csv="site,rent\nOak,2\n"))


@pytest.mark.parametrize("name", ["probabilities", "weights", "scenarios"])
def test_probabilities_in_a_table_of_their_own(folder, read, name):
    problem, warnings = read(folder(**{f"{name}_csv": "week,probability\nw3,50%\nw1,20%\nw2,30%\n"}))
    assert (problem.weights.tolist(), warnings) == (pytest.approx([0.2, 0.3, 0.5]), "")
    assert read(folder(problem_toml="price = 9\nprobabilities = false"))[0].weights is None
    with pytest.raises(hf.InputError, match=r"no row for these scenarios.*w2"):
        read(folder(**{f"{name}_csv": "week,probability\nw3,0.5\nw1,0.5\n"}))


def test_a_table_that_is_switched_off_is_not_missed(folder, read):
    problem, warnings = read(folder(problem_toml="demand = false"))
    assert (problem.costs.tolist(), warnings) == ([[1, 3], [4, 2]], "")


def test_a_setting_without_its_table_is_named(folder, read):
    assert (
        "period under [demand] is not used"
        in read(folder(demand_csv=None, problem_toml='[demand]\nperiod = "week"'))[1]
    )


def test_from_tables_warns_and_the_result_remembers():
    links = {"site": ["A"], "customer": ["u"], "cost": [1], "toll": [3]}
    with pytest.warns(hf.InputWarning, match="'toll' is not used"):
        problem = hf.from_tables({"site": ["A"], "first_cost": [1]}, links=links)
    assert "'toll'" in hf.solve(problem).warnings[0]


def test_a_study_scales_each_customers_own_price(folder):
    path = folder(
        customers_csv="customer,price\nu,20\nv,10\n", problem_toml=None, demand_csv="week,u,v\nw,10,5\n"
    )
    (path / "study.toml").write_text('problem = "."\nalpha = 1.0\nprice_factor = 2')
    (row,) = hf.run_study(path / "study.toml", path / "out", jobs=1).rows
    assert row["quantile"] == 40 - 10 * 39 - 5 * 17


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-open 1", "max_open is 1, and 2 sites are needed"),
        ("--budget 10", "budget is 10, which is too small: 11 would do"),
        ("--max-open 2 --budget 11", None),
    ],
)
@pytest.mark.slow
def test_an_impossible_limit_is_named_with_a_value_that_works(cli, folder, flags, message):
    """Taking the site that serves most would need three."""
    served = {"A": "abc", "B": "def", "C": "abde"}
    links = "site,customer,cost\n" + "".join(f"{site},{one},1\n" for site in served for one in served[site])
    path = folder({"sites.csv": "site,first_cost\nA,5\nB,6\nC,1\n", "links.csv": links})
    run = cli("check", path, *flags.split())
    assert (run.status == 2 and message in run.err) if message else run.status == 0


@pytest.mark.parametrize("flags", ["--samples 0", "--seed -1", "--criterion W --unserved-cost 1"])
def test_check_refuses_what_solve_would(cli, flags):
    checked, solved = (cli(command, "depots", *flags.split()) for command in ("check", "solve"))
    assert (
        checked.status == solved.status == 2 and checked.err.splitlines()[-1] == solved.err.splitlines()[-1]
    )
