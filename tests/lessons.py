"""The numbers that the lessons quote are those that their cells give.

Each check names the words that it stands for, so a change to either the prose or the result fails it.
They run in the kernel in which nbval has just run the notebook: ``conftest.py`` adds the cells for that.
"""

import io
import json
import re
import sys
from pathlib import Path
from types import SimpleNamespace

from pytest import approx

import infracas as ic


class Lesson:
    """What a notebook's cells print and show from now on, apart from the dashboard and ``ic.ui``."""

    def __init__(self, shell, path):
        self._shell, self._name = shell, Path(path).stem
        cells = json.loads(Path(path).read_text(encoding="utf-8"))["cells"]
        prose = " ".join("".join(cell["source"]) for cell in cells)
        self._text = " ".join(prose.replace("\n# ", " ").split())
        self._values, self._printed = {}, {}
        self._stdout = sys.stdout
        shell.events.register("pre_run_cell", self._listen)
        shell.events.register("post_run_cell", self._record)
        shell.run_line_magic("xmode", "Verbose")  # a failed assertion shows the values in its line

    def _listen(self, _):
        sys.stdout = io.StringIO()

    def _record(self, outcome):
        printed, sys.stdout = sys.stdout, self._stdout
        source = outcome.info.raw_cell
        if printed is not self._stdout and not re.search(r"\bdashboard\b|ic\.ui\.", source):
            self._values[source], self._printed[source] = outcome.result, printed.getvalue()

    def check(self):
        self.variables = SimpleNamespace(**self._shell.user_ns)
        CHECKS[self._name](self)

    def _cell(self, words):
        (source,) = [source for source in self._values if words in source]
        return source

    def shown(self, words):
        """The value of the one cell that holds these words."""
        return self._values[self._cell(words)]

    def printed(self, words, pattern=r"[-+]?\d+(?:\.\d+)?"):
        """The numbers that the one cell with these words prints."""
        return [
            float(number.replace(",", "")) for number in re.findall(pattern, self._printed[self._cell(words)])
        ]

    def says(self, words):
        return words in self._text


def check_start_here(lesson):
    v, says = lesson.variables, lesson.says
    assert says("This town has four") and len(v.net.dependencies) == 4
    chain = v.result.explain("university", v.result.typical_run).path
    assert says("lost the Riverside plant, which lost the west compressor")
    assert chain[-4:] == ["mill-district", "west-compressor", "riverside-plant", "university"]
    assert says("from 8.2 nodes to 4.4") and lesson.printed("backed_up =") == [8.2, 4.4]


def check_build_network(lesson):
    layers, says = lesson.variables.layers, lesson.says
    assert says("Of its 1,120 substations") and len(layers["substations"]) == 1120
    near = ic.build_network(**layers, max_distance=5000)
    linked = near.nodes.index.isin([*near.links["source"], *near.links["target"]])
    assert says("Over a hundred substations lie more than 5 km")
    assert 100 < (near.nodes["kind"][~linked] == "substation").sum() < 200
    nodes = lesson.shown("snap=snap")
    assert says("Little at 500 m") and nodes[500] > 0.97 * nodes[50]
    assert says("one node in nine is gone") and round(nodes[50] / (nodes[50] - nodes[2000])) == 9
    longest = lesson.shown("max_distance=None").sort_values("max").iloc[-1]
    assert says("About 92 km, from a compressor")
    assert round(longest["max"] / 1000) == 92 and "compressor" in (longest["provider"], longest["dependent"])
    with_fuel, without = lesson.printed("blind =")
    assert says("Over five times as many") and 5 < without / with_fuel < 6


def check_simulate_fcas(lesson):
    v, says = lesson.variables, lesson.says
    assert says("on 7,000 nodes") and round(len(v.net.nodes), -3) == 7000
    assert says("some 1,300 nodes") and round(len(v.struck), -2) == 1300
    _, grid, gas = v.result.stages["expected"].diff().round(-1)
    assert says("adds about 160 failures, three times the grid's own 50") and (grid, gas) == (50, 160)
    assert says("the four compressors") and (v.net.nodes["kind"][v.struck] == "compressor").sum() == 4
    every, _, any_one = lesson.printed("for fuel in", r"(\d+) substations")
    assert says("From about 625 to 740") and (every, any_one) == approx((625, 740), abs=5)
    (stopped,), (plants,) = (
        lesson.printed("for fuel in", words) for words in (r"(\d+) of ", r" of \D*(\d+)")
    )
    assert says("two gas plants in three") and stopped / plants == approx(2 / 3, abs=0.04)
    direct, before_loop, end = v.in_albany.stages["expected"]
    assert says("About five. This time the grid does nearly all") and round(end / direct) == 5
    assert before_loop > 0.95 * end
    few, many = lesson.printed("for runs in", r"± (\S+)")
    assert says("Four times as many") and few / many == approx(2, abs=0.2)


def check_hotspots(lesson):
    v, says = lesson.variables, lesson.says
    damage = v.damage.loc[3]
    assert says("under 200 substations, and the search's three over 650")
    assert damage["degree"] < 200 and damage["simulation"] > 650

    nodes, links = v.net.nodes, v.net.links
    grid = nodes.index[nodes["kind"] == "transmission"]
    lines = links[links["source"].isin(grid) & links["target"].isin(grid)]
    pairs = {frozenset(pair) for pair in zip(lines["source"], lines["target"], strict=True)}
    ends = [end for pair in pairs for end in pair]
    assert says("Oswego 9, has only four neighbours") and says("the best connected have ten")
    assert (nodes["name"][v.found.nodes[0]], ends.count(v.found.nodes[0])) == ("Oswego 9", 4)
    assert max(map(ends.count, set(ends))) == 10
    parents = lines.groupby("target")["source"].nunique()
    assert says("2,497 of these 3,413") and ((parents == 1).sum(), len(grid)) == (2497, 3413)

    certain, _, never = lesson.printed("for chance in", r"(\d+) substations")
    assert says("Nearly two thirds of their damage") and 0.6 < 1 - never / certain < 2 / 3
    assert says("only 21 pairs") and len(v.losses) == 21
    assert says("both darken all seven") and lesson.printed("combinations") == [7, 7]
    estimated = lesson.shown('method="dominator"')
    assert says("Within a tenth at k = 3, with two of the same nodes")
    assert estimated["damage"].iloc[-1] == approx(damage["simulation"], rel=0.1)
    assert len(estimated.index.intersection(v.found.nodes)) == 2
    sturdy = lesson.shown("sturdy =")
    assert says("Only Irvington 1 stays. The new three darken about 380")
    assert sturdy["name"][sturdy.index.isin(v.found.nodes)].tolist() == ["Irvington 1"]
    assert round(sturdy["damage"].iloc[-1], -1) == 380


def check_tolerance_sweeps(lesson):
    v, says = lesson.variables, lesson.says
    assert says("from 84% to 88%") and lesson.shown("loss.asof")[[0.3, 0.4]].tolist() == [0.84, 0.88]
    assert (
        says("The stairs go up as well as down") and (v.loss.diff() > 0).any() and (v.loss.diff() < 0).any()
    )
    beside = set(v.net.to_networkx().to_undirected()[v.busiest])
    assert says("need not strike next door") and set(v.cascade.step.index[v.cascade.step == 1]) - beside
    at_40, at_50 = (ic.overload.cascade(v.rts, [3], alpha=alpha) for alpha in (0.4, 0.5))
    assert says("50% is worse. At 40%, buses 16 and 17 fail in step 1")
    assert at_50.connectivity_loss > at_40.connectivity_loss
    assert {"16", "17"} <= set(at_40.step.index[at_40.step == 1]) - set(at_50.step.index[at_50.step == 1])
    assert says("Bus 16 carries the most, but others")
    assert v.table["load"].idxmax() == "16" != v.table["connectivity_loss"].idxmax()
    tripped = v.lines.links.query("step > 0")
    assert says("the line from 16 to 17, which trips. Another line follows")
    assert (set(tripped.iloc[0][["source", "target"]]), tripped["step"].tolist()) == ({"16", "17"}, [1, 2])


def check_vulnerability_screening(lesson):
    v, says = lesson.variables, lesson.says
    rho = lesson.shown("ic.overload.score(table)")["rho"]
    assert says("its ρ is 0.94, and no other reaches 0.7")
    assert round(rho["x1"], 2) == 0.94 and rho.drop("x1").max() < 0.7
    scores = [ic.overload.score(ranking)["rho"] for ranking in v.readings.values()]
    of_load = sorted(round(score["load"], 2) for score in scores)
    assert says("between 0.47 and 0.75, but X1 stays first, near 0.95")
    assert (of_load[0], of_load[-1]) == (0.47, 0.75)
    assert all(score.idxmax() == "x1" and score["x1"] == approx(0.95, abs=0.03) for score in scores)
    dc = lesson.shown('flow="dc"')
    assert says("its ρ falls to 0.64, and by R20 the plain degree does better")
    assert (dc["rho"].idxmax(), round(dc["rho"]["x1"], 2)) == ("x1", 0.64)
    assert dc["r20"]["degree"] > dc["r20"]["x1"]
    double = lesson.shown("rts48")
    assert says("no more risk than that of degree or load")
    assert double["rho"].idxmax() == "x1" and double["r20"]["x1"] <= double["r20"][["degree", "load"]].min()
    assert says("Only a few") and 0 < lesson.shown("shortlist =") <= 5


def check_interdependent_systems(lesson):
    v, says = lesson.variables, lesson.says
    frankfurt = ic.coupled.simulate(v.net, ["C-FRA"], alpha=0.3, runs=100, seed=0)
    losses = [result.by_system["loss"] for result in (frankfurt, v.result)]
    assert says("Power, with 54% after Frankfurt and 85% after Hanover")
    assert [(loss.idxmax(), round(loss.max(), 2)) for loss in losses] == [("power", 0.54), ("power", 0.85)]
    assert says("Not at all") and lesson.shown("p_cr=[0, 1]")["connectivity_loss"].nunique() == 1
    assert says("Hanover's serves 14") and lesson.shown("served =")["power"] == 14
    loss = v.bus_16.by_system["loss"]
    assert says("communication lose less than rail") and loss["communication"] < loss["rail"]


def check_component_importance(lesson):
    v, says = lesson.variables, lesson.says
    assert says("loses it only 4% of the time")
    assert round(v.zones["shortfall"]["Riverside"], 2) == 0.04
    unknown, cleared = lesson.printed("for seen in", r"(\S+)%")
    assert says("from about one in four to under one in a thousand")
    assert round(100 / unknown) == 4 and cleared < 0.1
    assert says("the tanks rise most") and "Tank" in v.net.nodes["name"][v.risen.index[0]]
    assert says("for junction 15 that leaves only one") and len(v.model.link_sets("15", cutoff=2)) == 1
    assert says("falls by about a third") and lesson.printed("retrofitted =") == approx([-33], abs=4)
    plain, weighted = lesson.printed("rare =")
    assert says("within a few percent") and plain > 50 and weighted < 5


def check_random_overloads(lesson):
    v, says = lesson.variables, lesson.says
    graph = v.net.to_networkx().to_undirected()
    assert says("Bus 6 has seven neighbours and Bus 26 has one")
    assert (len(graph["6"]), len(graph["26"])) == (7, 1)
    often, harm = v.both.loc["6"] / v.both.loc["26"]
    assert says("fails four times as often") and says("three times the harm")
    assert (round(often), round(1 / harm)) == (4, 3)

    failures = lesson.shown("trace =").set_index("node")
    assert says("Bus 11 trips, its load fails Bus 9 at once, and 20 minutes later Bus 10 trips")
    story = failures.loc[["11", "9", "10"]]
    assert len(failures) == 5 and story["event"].tolist() == ["trip", "failure", "trip"]
    assert story["minute"].diff().iloc[1:].tolist() == [0, 20]

    gains = [change.curve["difference"].iloc[-1] for change in (v.gain, lesson.shown("hub ="))]
    assert says("about the same: a tenth of a node") and gains == approx([-0.1, -0.1], abs=0.05)
    slower, whole = lesson.printed("for change in", r"a change of (\S+)")
    assert says("save 1.5 of the 1.8 nodes") and (round(slower, 1), round(v.result.failed, 1)) == (-1.5, 1.8)
    assert says("adds nearly 4") and 3.5 < whole < 4
    _, one_high, month_low, month_high = lesson.printed("meshed =", r"(?:interval|to) ([-+][\d.]*\d)")
    assert says("nothing measurable for the month") and one_high < 0 and month_low < 0 < month_high


def check_what_if(lesson):
    v, says = lesson.variables, lesson.says
    people = v.outcome.impact.table.loc["people"]
    assert says("Most of a storm's loss comes through") and people["local_lines"] > people["network"] > 0
    by_fcas, *_, by_service = lesson.printed("five =", r"[\d,]+(?= MW)")
    assert says("cut off about 15,000 MW") and by_fcas == approx(15_000, abs=500)
    assert says("**Your prediction.** Under a hundredth") and 0 < by_service < by_fcas / 100
    chain = v.blackout.explain("old-town-substation").table
    assert says("short of power only after 12 hours") and chain["hours"].iloc[-1] == 12
    assert says("chain runs through the waterworks") and "waterworks" in chain.index
    improved = v.improved.run()
    assert says("keeps all the water running, and the gas plant with it")
    assert improved.impact.table["mean"]["water people"] == improved.nodes["probability"]["gas-plant"] == 0
    assert says("the switchyard comes first and the hydro plant last")
    assert (v.repairs.order[0], v.repairs.order[-1]) == ("west-yard", "hydro-plant")
    hydro = v.repairs.schedule.loc["hydro-plant"]
    assert says("nobody waits for it") and v.repairs.curve["planned"][hydro["start"]] == 0
    assert says("the search finds nothing better") and v.repairs.outage == approx(v.repairs.naive_outage)
    assert says("gives the same numbers again") and lesson.shown("again =")
    waterworks, gas_plant = lesson.printed("two_days =")
    assert says("The waterworks, earlier in the chain") and waterworks < gas_plant < 0
    worst = lesson.shown("ic.service.rank(")["loss"]
    assert says("cost as much power as the gas plant")
    assert worst[["lake", "waterworks"]].tolist() == approx([worst["gas-plant"]] * 2)
    by_fcas, by_service = lesson.printed("riverside-plant", r"[\d,]+(?= MW)")
    assert says("the service model finds a larger loss") and by_service > by_fcas


def check_a_storm(lesson):
    check, says = lesson.variables.check, lesson.says
    assert says("the total of our record almost exactly") and check.ratio == approx(1, abs=0.02)
    assert says("The two faulty rows are left out") and list(check.left_out.index) == [36071, 36999]
    assert says("the mean error is 17 points") and round(check.mean_error, 2) == 0.17
    errors = check.table["error"]
    assert says("too little on Long Island") and (errors[["36103", "36059"]] < 0).all()
    assert says("too much in New Jersey") and (errors.filter(regex="^34") > 0).all()
    assert says("in two counties of eight") and (check.within_range, len(errors)) == (6 / 8, 8)
    assert says("Under a hundredth") and lesson.shown("network_alone =") < 0.01
    assert says("It halves") and lesson.shown("calm =") == approx(check.mean_error / 2, abs=0.005)
    assert says("from about 0.6 to 1.5 times") and lesson.printed("for strength in") == [0.6, 1.5]


def check_your_own_rule(lesson):
    v, says = lesson.variables, lesson.says
    assert says("Bus 6 is the hub of a test grid of 30 buses")
    assert (len(v.graph), max(v.graph, key=v.graph.degree)) == (30, "6")
    assert says("ends with 9 buses out. With 35% it is still 9") and v.sizes[[50, 35]].tolist() == [9, 9]
    assert says("All 30. Between 34% and 33% the cascade jumps from 9")
    assert v.sizes[[34, 33, 30]].tolist() == [9, 30, 30]
    v.slider.value = 30
    v.chart.step = 99
    assert v.chart.step == len(v.cascade("6", 0.3)) - 1 != len(v.cascade("6", 0.5)) - 1
    assert says("Bus 28: under your rule 2 buses are out, and under the overload model 21")
    assert v.both.loc["28"].tolist() == approx([2, 21])
    whole = [bus for bus, fate in v.fates.items() if fate == "whole grid"]
    assert says("Six do, and two of them, buses 29 and 30, have only two neighbours")
    assert (len(whole), [bus for bus in whole if v.graph.degree(bus) <= 2]) == (6, ["29", "30"])
    assert says("It saves 21, though it has only three neighbours: the cascade stops where it does at 35%")
    assert (lesson.shown("def hardened"), v.graph.degree("9")) == (21, 3)
    assert set().union(*v.cascade("6", 0.3, v.hardened)) == set().union(*v.cascade("6", 0.35))
    rho = lesson.shown("neighbours=pd")
    assert says("a rank correlation of 0.68") and says("the count reaches 0.85, against 0.68")
    assert rho[["neighbours", "peer pressure"]].tolist() == [0.85, 0.68]


CHECKS = {
    "00_start_here": check_start_here,
    "01_build_network": check_build_network,
    "02_simulate_fcas": check_simulate_fcas,
    "03_hotspots": check_hotspots,
    "04_tolerance_sweeps": check_tolerance_sweeps,
    "05_vulnerability_screening": check_vulnerability_screening,
    "06_interdependent_systems": check_interdependent_systems,
    "07_bn_importance": check_component_importance,
    "08_random_overloads": check_random_overloads,
    "09_what_if": check_what_if,
    "10_check_a_storm": check_a_storm,
    "11_your_own_rule": check_your_own_rule,
}
