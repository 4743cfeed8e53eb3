"""Controls that Python and the browser both set. ``set_state`` is how a browser's message arrives."""

import threading

import ipywidgets as widgets
import pytest

import infracas as ic
from infracas.ui._kit import Film, controls, inputs
from infracas.ui._kit.dashboard import _descendants
from infracas.ui._kit.readouts import _Rows
from infracas.ui._kit.runner import Runner
from infracas.ui._kit.stepper import Stepper


def sent_by(widget, monkeypatch):
    states = []
    monkeypatch.setattr(widget, "_send", lambda message, **_: states.append(message["state"]))
    return states


def test_a_slider_is_mute_while_python_moves_it(monkeypatch):
    slider = inputs.IntSlider(max=0)
    states = sent_by(slider, monkeypatch)
    with slider.hold_sync():
        slider.max = slider.value = 9
    assert states == [{"max": 9, "value": 9, "continuous_update": False}, {"continuous_update": True}]


def test_a_step_that_was_on_its_way_does_not_move_a_new_cascade():
    cues = []
    stepper = Stepper(cues.append)
    stepper.load(Film([""] * 6), 5)
    stepper.play()
    playing = cues[-1]["edition"]
    stepper.heard(2, playing, "a view")
    assert stepper.slider.value == 2
    stepper.load(Film([""] * 9), 8)
    stepper.heard(3, playing, "a view")
    assert stepper.slider.value == stepper.slider.max == cues[-1]["step"] == 8
    stepper.heard(0, cues[-1]["edition"], "a view")
    assert stepper.slider.value == 0


def test_a_browser_s_rounding_error_is_no_change():
    slider, changes = controls.slider("", 0.3, 0, 1, 0.01), []
    inputs.watch(slider, lambda: changes.append(slider.value))
    slider.set_state({"value": 0.1 + 0.2})
    slider.set_state({"value": 0.7000000000000001})
    assert changes == [0.7]


def test_a_choice_of_an_option_that_was_withdrawn_is_taken_back(monkeypatch):
    choice = controls.choice("", {"A": "a", "B": "b", "C": "c"})
    controls.offer(choice, {"A": "a"}, "a")
    states = sent_by(choice, monkeypatch)
    choice.set_state({"index": 2})
    assert (choice.value, states[-1]) == ("a", {"index": 0})


@pytest.mark.parametrize(
    "choose",
    [lambda control: control.set_state({"index": 1}), lambda control: setattr(control, "value", "b")],
    ids=["in the browser", "in a cell"],
)
def test_a_choice_made_while_a_result_is_shown_comes_after_it(choose):
    choice, heard = controls.choice("", {"A": "a", "B": "b", "C": "c"}), []
    inputs.watch(choice, lambda: heard.append(choice.value))
    user = threading.Thread(target=choose, args=[choice])
    with inputs.quietly():
        user.start()
        user.join(0.2)  # it must not get through meanwhile
        choice.value = "c"
    user.join()
    assert (heard, choice.value, choice.index) == (["b"], "b", 1)


@pytest.mark.slow
def test_every_control_of_every_dashboard_follows_these_rules():
    outputs = widgets.HTML | widgets.FloatProgress | _Rows
    for name in (name for name in ic.ui.__all__ if name.endswith("Dashboard")):
        board = getattr(ic.ui, name)()
        board._runner.drop()
        board.wait()
        roots = [part for part in vars(board).values() if isinstance(part, widgets.DOMWidget)]
        parts = [part for root in roots for part in _descendants(root) if part.has_trait("value")]
        assert {type(part) for part in parts if not isinstance(part, outputs | inputs.Input)} == set(), name


def on_screen(widget):
    if widget.layout.display != "none":
        yield widget
        for child in getattr(widget, "children", ()):
            yield from on_screen(child)


def another_value(control):
    if isinstance(control.value, bool):
        return not control.value
    if hasattr(control, "max"):
        return control.min if control.value == control.max else control.max
    return next((v for v in getattr(control, "_options_values", ()) if v != control.value), control.value)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in ic.ui.__all__ if name.endswith("Dashboard")])
def test_every_control_and_button_may_be_used_before_the_first_result(name, monkeypatch):
    submit = Runner.submit

    def only_draw(runner, lane, job):
        if lane == "paint":
            submit(runner, lane, job)

    monkeypatch.setattr(Runner, "submit", only_draw)
    board, faults = getattr(ic.ui, name)(), []
    monkeypatch.setattr(board, "_report", faults.append)
    for part in on_screen(board.widget):
        if isinstance(part, widgets.Button):
            for handler in part._click_handlers.callbacks:  # click() would hide their errors
                handler(part)
        elif isinstance(part, inputs.Input) and part.has_trait("value"):
            part.value = another_value(part)
        board.wait()
    assert [fault for fault in faults if not isinstance(fault, ic.InputError)] == []
