"""The commands say how they read a file, and what they doubted."""

import json
from pathlib import Path

import networkx as nx
import pytest

from planarsp.cli import messages

PIPES = "u,v,length,capacity\n1,2,3,900\n"
COLUMNS = {"tail": "u", "head": "v", "weight": "length"}
ZONES = "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 3\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 3\n"
ZONES += "<END OF METADATA>\n" + "".join(
    f"{u} {v} 900 1 {time} 0 0 0 0 1 ;\n" for u, v, time in [(1, 2, 1), (2, 3, 1), (1, 3, 7)]
)


def test_info_lists_the_reading(run):
    Path("g.csv").write_text(PIPES)
    _, out, err = run("info", "g.csv", "--undirected")
    facts = dict(line.split(None, 1) for line in out.splitlines())
    assert (facts["format"], facts["direction"].split()[0], err) == ("csv", "undirected", "")
    assert facts["columns"] == "tail: u, head: v, weight: length"
    reading = json.loads(run("info", "g.csv", "--json")[1])["reading"]
    assert (reading["format"], reading["columns"], reading["directed"]) == ("csv", COLUMNS, True)


@pytest.mark.parametrize("words", ["sssp", "path -s 1 -t 2", "matrix", "convert -o g.gr"])
def test_other_commands_give_it_in_a_line_and_a_key(run, words):
    Path("g.csv").write_text(PIPES)
    _, out, err = run(*words.split(), "g.csv", "--json")
    assert json.loads(out)["reading"]["columns"] == COLUMNS
    assert err.startswith("planarsp: read g.csv as csv (tail: u, head: v, weight: length), dir")
    assert err.count("\n") == 1


def test_a_negative_cycle_comes_with_the_direction(run):
    Path("g.col").write_text("p edge 2 1\ne 1 2 -1\n")
    code, out, err = run("sssp", "g.col", "--json")
    assert (code, json.loads(out)["reading"]["directed"]) == (3, False)
    assert ("as dimacs" in err, err.count("\n")) == (True, 1)


def test_a_warning_is_one_line_that_names_a_flag(run):
    Path("g.g6").write_bytes(2 * nx.to_graph6_bytes(nx.path_graph(2)))
    code, _, err = run("convert", "g.g6", "-o", "g.gr")
    assert (code, err.splitlines()[0]) == (
        0,
        "planarsp: warning: g.g6 holds several graphs; this is the first. Give --index",
    )
    assert "warning" not in run("convert", "g.g6", "-o", "g.gr", "--index", 0)[2]


FLAGGED = {
    "give `weight`": "give --weight",
    "give `directed=False` or directed=True.": "give --undirected or --directed.",
    "give `through_zones`": "give --through-zones or --no-through-zones",
    "give `format='edges'`, or tail= too": "give --format 'edges', or --tail too",
    "see `matrix`, not 'weight=3'": "see `matrix`, not 'weight=3'",
}


@pytest.mark.parametrize("message", FLAGGED, ids=range(len(FLAGGED)))
def test_keywords_become_flags(capsys, message):
    messages.say(message)
    assert capsys.readouterr().err == f"planarsp: {FLAGGED[message]}\n"


def test_the_flags_for_zones(run):
    Path("g.tntp").write_text(ZONES)
    for flag, weight in [("--through-zones", 2), ("--no-through-zones", 7)]:
        _, out, err = run("path", "g.tntp", "-s", 1, "-t", 3, "--json", flag)
        assert (json.loads(out)["path"]["weight"], "warning" in err) == (weight, False)
    assert "--no-through-zones" in run("path", "g.tntp", "-s", 1, "-t", 3)[2]


def test_a_flow_takes_the_capacities(run):
    Path("g.csv").write_text(PIPES)
    words = "flow", "g.csv", "-s", 1, "-t", 2, "--json"
    assert json.loads(run(*words)[1])["value"] == 900
    assert json.loads(run(*words, "--weight", "length")[1])["value"] == 3
    code, _, err = run("flow", "g.csv", "-s", 1)
    assert (code, "--target" in err) == (2, True)


def test_a_flow_takes_the_ends_of_a_max_file(run):
    Path("g.max").write_text("p max 3 2\nn 3 s\nn 1 t\na 3 2 5\na 2 1 3\n")
    assert json.loads(run("flow", "g.max", "--json")[1])["value"] == 3
    assert json.loads(run("flow", "g.max", "-t", 2, "--json")[1])["value"] == 5
    assert "does not hold the source" in run("convert", "g.max", "-o", "g.gr")[2]


def test_a_trip_from_a_zone_that_could_be_passed(run):
    Path("g.tntp").write_text(ZONES)
    words = "g.tntp", "-s", 2, "--json", "--no-through-zones"
    assert json.loads(run("path", *words, "-t", 3)[1])["path"]["weight"] == 1
    assert json.loads(run("sssp", *words)[1])["distances"][:3] == [None, 0, 1]
    assert json.loads(run("matrix", *words, "-t", 3)[1])["distances"] == [[1]]
    assert json.loads(run("flow", *words, "-t", 3)[1])["value"] == 900


def test_the_flags_for_repeated_points(run):
    Path("g.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 0 0\nv 3 0 0\nl 1 2\nl 3 4\n")
    words = "path", "g.obj", "-s", 0, "-t", 3, "--json"
    assert "give --weld to join" in run(*words)[2]
    for flag, code in [("--weld", 0), ("--no-weld", 5)]:
        found, _, err = run(*words, flag)
        assert (found, "warning" in err) == (code, False)
