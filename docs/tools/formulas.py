"""Formulas as MathML, so that the site needs neither a script nor a network."""

from xml.etree import ElementTree

from docutils import nodes
from latex2mathml.converter import convert

FUNCTIONS = {"ln", "log", "exp", "tanh"}
OPERANDS = {"mi", "mn", "mfrac", "mover", "msub", "msup", "msubsup"}


def mathml(latex, display):
    """The converter takes functions, a tilde and a prime for plain letters, which a browser sets with no space."""
    root = ElementTree.fromstring(convert(latex, xmlns="", display=display))
    for element in list(root.iter()):
        if element.text == "~":
            element.tag, element.text = "mo", "∼"
        elif element.tag == "msup" and element[1].text == "′":
            element.tag = "mrow"
        elif element.tag == "mrow":
            for place in reversed(range(1, len(element))):
                pair = element[place - 1 : place + 1]
                if {each.tag for each in pair} <= OPERANDS and {each.text for each in pair} & FUNCTIONS:
                    element.insert(place, ElementTree.Element("mspace", width="0.167em"))
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)


def visitor(display):
    def visit(writer, node):
        markup = mathml(node.astext(), display)
        writer.body.append(f'<div class="formula">{markup}</div>' if display == "block" else markup)
        raise nodes.SkipNode

    return visit, None
