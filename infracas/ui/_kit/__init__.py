"""The parts that dashboards are made of. Bokeh is slow to load, so its charts are apart, in ``_charts``."""

from . import controls, inputs
from .controls import State, Tabs
from .dashboard import Dashboard
from .downloads import Download, File, written
from .greyed import Greyed
from .layout import stylesheet
from .map import LiveMap
from .picker import Picker
from .readouts import Figures, Note, Table, heading
from .runner import Job, Runner
from .stepper import Film
from .uploads import Chooser, Sent, on_disk

__all__ = [
    "Chooser",
    "Dashboard",
    "Download",
    "Figures",
    "File",
    "Film",
    "Greyed",
    "Job",
    "LiveMap",
    "Note",
    "Picker",
    "Runner",
    "Sent",
    "State",
    "Table",
    "Tabs",
    "controls",
    "heading",
    "inputs",
    "on_disk",
    "stylesheet",
    "written",
]
