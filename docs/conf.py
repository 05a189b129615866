"""Sphinx's settings for the manual."""

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from fem_price.version import __version__

project, release = "fem_price", __version__
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # it would turn --option into a dash

html_theme = "furo"
html_title = f"fem_price {release}"
html_show_copyright = False
html_math_renderer = "mathml"
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]


def write_mathml(page: HTML5Translator, formula: nodes.Element) -> None:
    """Browsers draw MathML themselves. So the site needs no network, and an unknown command fails the build.

    Give each argument its braces: this converter reads \\frac12 as the number 12.
    """
    page.body.append(tex2mathml(formula.astext(), as_block=isinstance(formula, nodes.math_block)))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
