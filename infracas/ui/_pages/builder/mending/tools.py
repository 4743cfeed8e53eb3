"""The tools: what a click means, and the line that says what the next one does."""

from .....errors import InputError
from .mends import Mend
from .tables import Tables, in_words

LOOK, CUT, JOIN, REMOVE, CORRECT, DEPEND = "look", "cut", "join", "remove", "correct", "depend"
TOOLS = {
    "Look": LOOK,
    "Remove link": CUT,
    "Add link": JOIN,
    "Remove node": REMOVE,
    "Correct": CORRECT,
    "Dependency": DEPEND,
}
_FIRST_CLICK = {
    LOOK: "Is a link or a node wrong? Choose a tool, then click on the map or pick nodes in its search box.",
    CUT: "Click the link to remove, or the nodes at its two ends.",
    JOIN: "Click the first of the two nodes to link.",
    REMOVE: "Click the node to remove. Its links and dependencies go with it.",
    CORRECT: "Click a node or a link to correct its values.",
    DEPEND: "Click the node that depends on another system, such as a gas plant or a compressor.",
}


class Hand:
    """The tool in use, and the ``node`` or the ``link`` that has been picked with it."""

    def __init__(self, tool: str = LOOK) -> None:
        self.tool = tool
        self.node: str | None = None
        self.link: int | None = None

    @property
    def takes_links(self) -> bool:
        return self.tool in (CUT, CORRECT)

    def click_node(self, tables: Tables, node: str) -> Mend | None:
        """Return the mend that this click completes, if any. A second click on a node lets it go."""
        if self.tool == LOOK:
            return None
        tables.require(node)
        first = self.node
        if self.tool == REMOVE:
            return tables.mend("remove", node)
        if first is None or first == node or self.tool == CORRECT:
            self.node, self.link = None if first == node else node, None
            return None
        if self.tool == CUT:
            return tables.link_mend("cut", _first_left(tables, first, node))
        if self.tool == JOIN:
            return tables.mend("join", first, node)
        return tables.mend("free" if node in tables.providers(first) else "depend", first, node)

    def click_link(self, tables: Tables, row: int) -> Mend | None:
        if not self.takes_links:
            return None
        if row in tables.cut:  # another may lie under it
            row = _first_left(tables, *tables.ends(row))
        if self.tool == CUT:
            return tables.link_mend("cut", row)
        self.node, self.link = None, row
        return None

    def prompt(self, tables: Tables) -> str:
        if self.link is not None:
            return f"This is {tables.link_words(self.link)}. Change a value and press Enter."
        if self.tool == DEPEND and tables.nodes["system"].nunique() == 1 and tables.dependencies.empty:
            return "This network has one system, and a dependency needs two. Press “Add a system” first."
        if self.tool == CUT and len(tables.cut) == len(tables.links):
            return "This network has no links."
        if self.node is None:
            return _FIRST_CLICK[self.tool]
        name = tables.name(self.node)
        if self.tool == CORRECT:
            return f"This is {name}. Change a value and press Enter."
        if self.tool == CUT:
            return f"Click the other end of the link from {name}, or that node again to let it go."
        if self.tool == JOIN:
            return f"Click the node to link to {name}, or that node again to let it go."
        providers = [tables.name(node) for node in tables.providers(self.node)]
        if not providers:
            return f"{name} depends on nothing. Click the node of another system that it needs."
        some = providers if len(providers) <= 3 else [*providers[:2], f"{len(providers) - 2} others"]
        which = "that node" if len(providers) == 1 else "one of those"
        return (
            f"{name} depends on {in_words(some)}. Click the right provider, or {which} to end the dependency."
        )


def _first_left(tables: Tables, one: str, other: str) -> int:
    rows, both = tables.between(one, other), f"{tables.name(one)} and {tables.name(other)}"
    left = [row for row in rows if row not in tables.cut]
    if not left:
        raise InputError(f"The link between {both} has been removed." if rows else f"No link joins {both}.")
    return left[0]
