"""The shell of every dashboard: header, three columns, background work, and errors on the page."""

import logging
import re
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial, wraps
from typing import Any, TypeVar

import ipywidgets as widgets
import pandas as pd
from IPython.display import display

from ...errors import Cancelled, InputError
from ...network import Network
from ...typing import Progress
from .._registry import PAGES
from . import layout
from .address import Address
from .controls import button, set_class, set_visible
from .downloads import Download, File, TableDownloads
from .inputs import SCREEN, Input, quietly, watch
from .map import LiveMap
from .picker import Picker
from .readouts import Note
from .runner import Job, Runner

Result = TypeVar("Result")

_FOLDERS = re.compile(r"""(?<![\w.:/])(?:[A-Za-z]:[\\/]|/)(?:[^\s\\/'"]+[\\/]+)+""")
_BROWSER_OWNED = ("_view_count", "render_bundle")
_FIRST_RESULT_SECONDS = 1.5  # a slower first result is not waited for
_DISPLAY_SECONDS = 10  # for a dashboard to be displayed at all
_PAGE_SECONDS = 60  # for a browser to build it then


class Dashboard:
    """A page of controls, a map and results.

    A subclass makes its widgets, calls ``_watch`` for its controls and ``_compose`` to lay them out,
    and computes through ``_run``. The screen changes only when work succeeds: on an error or Cancel
    the watched controls go back to the values that the screen shows.

    Under Voila each public control is kept in the address, and ``_remember`` adds other state.
    """

    def __init__(self, notebook: str) -> None:
        self.widget = widgets.VBox(_view_count=0).add_class("ic-dashboard")
        """The page as one widget."""
        self.tables: dict[str, pd.DataFrame] = {}
        """The results on screen, by name. The title bar offers each as a download."""
        self._page = PAGES[notebook]
        self._kept: dict[Input, object] = {}  # the controls' values that the results on screen stand for
        self._fault: BaseException | None = None
        self._has_result = False
        self._sent = False  # a cell has displayed the page
        self._seen = threading.Event()  # a browser has built it, or nothing waits for that any more
        self._missed_updates = False  # widgets changed while the browser was building it
        self._map = LiveMap()
        self._runner = Runner(self._set_busy, self._report)
        self._message = Note(style="ic-message")
        self._banner = widgets.HBox([self._message, button("Dismiss", self._dismiss)]).add_class("ic-error")
        self._address = Address(self._runner, self._announce)
        if self._address.bar is not None:
            self._banner.children += (self._address.bar,)
        self._actions = widgets.HBox().add_class("ic-actions")
        self._downloads = TableDownloads(self._results_on_screen)
        set_visible(self._banner, False)
        self.widget.observe(self._displayed, "_view_count")

    def wait(self) -> None:
        """Block until the background work is done, and raise the error on the page if there is one.

        Call it after setting a control from Python, before reading ``tables``.

        Examples
        --------
        >>> page = ic.ui.StartDashboard()
        >>> page.failed.value = ("downtown",)
        >>> page.wait()
        >>> list(page.tables["cascade"].index)
        ['downtown']
        """
        self._seen.set()
        self._runner.wait()
        if self._fault is not None:
            raise self._fault

    def _compose(
        self,
        controls: Sequence[widgets.Widget],
        results: Sequence[widgets.Widget],
        *,
        under_map: Sequence[widgets.Widget] = (),
        start: Callable[[], object],
    ) -> None:
        """Lay out the page and call ``start`` for its first result."""
        self._actions.children = [*self._actions.children, self._downloads]
        self.widget.children = [
            layout.header(self._page),
            layout.title_bar(self._page, self._runner, self._actions),
            layout.body(controls, [self._map, *under_map], results, self._banner),
        ]
        self._connect(*(part for part in _descendants(self.widget) if isinstance(part, Download)))
        self._keep()
        self._open_on_address(self._guard(start))
        self._missed_updates = not self._runner.wait(_FIRST_RESULT_SECONDS, "main")
        for picker in (part for part in _descendants(self.widget) if isinstance(part, Picker)):
            picker.on_focus = partial(self._check_networks, picker)
            picker.on_focus()

    def _open_on_address(self, start: Callable[[], object]) -> None:
        names = {
            part: name
            for name, part in vars(self).items()
            if isinstance(part, Input) and not name.startswith("_")
        }
        first = {control: control.value for control in (*self._kept, *names)}
        if isinstance(own := getattr(self, "_net", None), Network):
            self._address.fixed_network = own.name

        def reset() -> None:
            with quietly():
                for control, value in first.items():
                    _put_back(control, value)
            self._keep()

        with SCREEN:
            self._address.open({names[part]: part for part in first if part in names}, start, reset)
            self._update_address()

    def _remember(
        self,
        name: str,
        write: Callable[[], object],
        read: Callable[[Any], object],
        *,
        instead_of: Sequence[Input] = (),
    ) -> None:
        """Keep state that is more than a control in the address. Call it before ``_compose``.

        ``write()`` returns a JSON value, or ``None`` for the default. It is called after every action and
        result, so it must be quick, and it may be called before the first result.

        ``read(value)`` takes untrusted JSON, and raises ``InputError`` if it is not valid. It is called after
        the page's ``start`` and the controls, before any work has run. If it or the first result fails,
        ``start`` is called again and must forget what was read.

        The public controls in ``instead_of`` follow from this state, so the address leaves them out. State
        named ``failed`` is a list of node ids, which comes from other pages and goes on to them.
        """
        self._address.add_state(name, write, read, instead_of)

    def _unsaved(self, unsaved: bool) -> None:
        """Say whether leaving the page would lose work. If so, the browser asks first."""
        self._address.warn(unsaved)

    def _update_address(self, *, shown: bool = False) -> None:
        """Bring the address up to date, unless the screen is about to change."""
        if shown or not self._changing():
            try:
                self._address.follow()
            except Exception as error:
                self._report(error)

    def _check_networks(self, picker: Picker) -> None:
        """List the saved networks, and grey out those that do not suit once the page is on screen."""
        with quietly():
            picker.rescan()

        def work(progress: Progress) -> None:
            self._await_page()
            self._settle()
            picker.check(progress)

        if picker.unchecked():
            job = Job(work, lambda _: picker.grey_out(), self._report, "Checking the saved networks")
            self._runner.submit("networks", job)

    def _watch(self, *controls: Input, then: Callable[[], object]) -> None:
        """Call ``then`` when the user changes the ``value`` of any of these."""
        for control in controls:
            self._kept[control] = control.value
            watch(control, self._guard(partial(self._control_changed, control, then)))

    def _control_changed(self, control: Input, then: Callable[[], object]) -> None:
        with self._address.changing(control):
            then()

    def _guard(self, action: Callable[..., object]) -> Callable[..., None]:
        """Wrap a callback so that it runs alone and its errors reach the page."""

        @wraps(action)
        def guarded(*arguments: object) -> None:
            with SCREEN:
                self._dismiss()
                try:
                    action(*arguments)
                except Exception as error:
                    self._fail(error)
                self._downloads.refresh()
                self._update_address()

        return guarded

    def _run(
        self,
        work: Callable[[Progress], Result],
        show: Callable[[Result], object],
        label: str = "Working",
        *,
        lane: str = "main",
    ) -> None:
        """Compute ``work(progress)`` in the background, then ``show`` it. ``work`` must not read controls."""

        def work_once_page_is_built(progress: Progress) -> Result:
            if lane != "main":
                self._await_page()
            result = work(progress)
            if self._sent:
                self._await_page()
            return result

        def done(result: Result) -> None:
            self._has_result |= lane == "main"
            with quietly(), self._address.showing():
                show(result)
            self._downloads.refresh()
            if lane == "main" or not self._runner.running("main"):
                self._keep()
                self._update_address(shown=True)

        self._runner.submit(lane, Job(work_once_page_is_built, done, self._fail, label))

    def _await_page(self) -> None:
        """In background work: let the browser build the page first.

        A widget that is made meanwhile can refer to one that the browser lacks, and then no page appears.
        """
        if not self._seen.wait(_DISPLAY_SECONDS) and self._sent:
            self._seen.wait(_PAGE_SECONDS)
        if not self._seen.is_set():
            self._missed_updates = True
            self._seen.set()

    def _repaint(self, paint: Callable[[], object]) -> None:
        """Call ``paint`` soon, once, however often this is called meanwhile: for sliders that only redraw.

        Before the first result there is nothing to redraw, and that result follows the controls anyway.
        """
        if self._has_result and self._address.opening:
            paint()
        elif self._has_result:
            self._run(lambda _: None, lambda _: paint(), "Drawing", lane="paint")

    def _settle(self) -> None:
        """In background work outside the main lane: wait until the screen follows from the controls."""
        while self._changing():
            time.sleep(0.05)

    def _changing(self) -> bool:
        """Tell whether work is under way that will replace the results."""
        return self._runner.running("main")

    def _connect(self, *downloads: Download) -> None:
        """Have these make their files in the background. ``_compose`` does it for those that it lays out."""
        for download in downloads:
            download.start = self._guard(self._download)

    def _download(self, download: Download) -> None:
        def work(_: Progress) -> File:
            self._settle()
            return download.make()

        job = Job(work, download.deliver, self._report, "Making the file")
        self._runner.submit(f"download {download.model_id}", job)

    def _results_on_screen(self) -> tuple[dict[str, pd.DataFrame], Network | None]:
        """Return the tables, and the network that gives their nodes a place: by default the map's."""
        with SCREEN:
            return dict(self.tables), self._map.frame.net if self._map.frame else None

    def _keep(self) -> None:
        self._kept = {control: control.value for control in self._kept}

    def _restored(self) -> None:
        """Override this to update what depends on the controls, after an error or Cancel put them back."""

    def _fail(self, error: BaseException) -> None:
        """Put the controls back, and the error on the page."""
        if self._address.took(error):
            return
        try:
            with quietly():
                for control, value in self._kept.items():
                    # A text is left to be corrected, and the map always shows its own step.
                    if not isinstance(control, widgets.Text) and control is not self._map.stepper.slider:
                        _put_back(control, value)
                self._restored()
        except Exception as second:
            self._report(second)
        self._report(error)

    def _report(self, error: BaseException) -> None:
        """Put an error on the page."""
        if isinstance(error, Cancelled):
            return
        self._fault = error
        if isinstance(error, InputError):
            message = str(error)
        else:
            logging.getLogger("infracas").error("A dashboard action failed", exc_info=error)
            message = f"This is a fault in infracas, not in your input ({type(error).__name__}: {error})."
        self._announce(message, problem=True)

    def _announce(self, message: str, *, problem: bool = False) -> None:
        self._message.show(_FOLDERS.sub("", message))
        set_class(self._banner, "ic-remark", not problem)
        set_visible(self._banner, True)

    def _dismiss(self) -> None:
        self._fault = None
        set_visible(self._banner, False)

    def _set_busy(self, busy: bool) -> None:
        set_class(self.widget, "ic-busy", busy)
        if not busy:
            self._update_address()

    def _displayed(self, _: object) -> None:
        with SCREEN:
            if self._missed_updates:  # a browser drops the changes that arrive while it builds the page
                self._missed_updates = False
                for widget in _descendants(self.widget):
                    widget.send_state([key for key in widget.keys if key not in _BROWSER_OWNED])
            for part in (self._runner.layout, *self._runner.children):
                part.send_state()
            self.widget.add_class("ic-ready")
            self._seen.set()

    def _ipython_display_(self) -> None:
        charts = [widget for widget in _descendants(self.widget) if hasattr(widget, "render_bundle")]
        with SCREEN:
            self._sent = True
            for chart in charts:
                chart.refresh()
        if charts:
            from .._charts import load_bokeh

            load_bokeh()
        # A widget's own text form would spell out every picture on the page.
        view = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
        display(
            {"text/plain": type(self).__name__, "application/vnd.jupyter.widget-view+json": view}, raw=True
        )


def _put_back(control: Input, value: object) -> None:
    offered = getattr(control, "_options_values", None)
    if offered is None or value in offered:
        control.value = value


def _descendants(widget: widgets.Widget) -> Iterator[widgets.Widget]:
    yield from (widget, widget.layout)
    for child in getattr(widget, "children", ()):
        yield from _descendants(child)
