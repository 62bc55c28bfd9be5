"""From a template and its values to one page that needs nothing outside itself."""

import base64
import functools
import importlib.resources
import importlib.util
import io
import math
import re
import warnings
from collections.abc import Callable
from typing import Any

from heurfac.model.errors import holding_warnings, warn
from heurfac.model.phrases import counted, money, percent, some
from heurfac.report.plots.style import new_figure

LEAFLET = "xstatic.pkg.leaflet"


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@functools.cache
def _environment() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("heurfac.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"money": money, "percent": percent, "some": some, "counted": counted}
    environment.filters |= {"finite": math.isfinite, "label": lambda site, terms: terms.site(site)}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def installed(module: str) -> bool:
    try:
        return importlib.util.find_spec(module) is not None
    except ImportError:  # Not even its parent is there.
        return False


def lacking(parts: dict[str, tuple[str, str]]) -> str:
    """Warn of what a page goes without, and return the words. `parts` is module -> its package, its use."""
    absent = [part for module, part in parts.items() if not installed(module)]
    if not absent:
        return ""
    packages, uses = zip(*absent, strict=True)
    message = f'The report lacks its {some(uses)}. Install {some(packages)}: pip install ".[report]".'
    warn(message)
    return message


def leaflet() -> dict[str, str]:
    """The library's script and style, without their references to other files."""
    folder = importlib.resources.files(LEAFLET) / "data"
    script, style = ((folder / name).read_text("utf-8") for name in ("leaflet.js", "leaflet.css"))
    return {
        "script": re.sub(r"//# sourceMappingURL=.*", "", script),
        "style": re.sub(r"url\([^)]*\)", "none", style),
    }


def picture(draw: Callable[[Any], Any], width: float = 4.8, height: float = 3.4) -> str:
    """What `draw` puts on some axes, as an address for an <img>."""
    import matplotlib

    figure, drawing = new_figure(width, height), io.BytesIO()
    # Text stays text, so the browser's fonts draw ids in any script.
    with matplotlib.rc_context({"svg.fonttype": "none"}), holding_warnings(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(figure.subplots())
        figure.savefig(drawing, format="svg", dpi=160, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
