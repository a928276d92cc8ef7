"""Old certificates, and what is made of them."""

import io
import zipfile

from lxml import etree


def adopted(run, path):
    """Take each suggestion. Gives the JSON, and the answers that it took."""
    asked = run("templates", "--from", path, "--dry-run", "--json").json["questions"]
    answers = [f"--answer={question['id']}={question['suggestion']}" for question in asked]
    taken = run("templates", "--from", path, *answers, "--json")
    assert taken.status == 0, taken.out
    return taken.json, asked


def all_text(document):
    """The text of every part, with descriptions and addresses, and without white space."""
    texts = []
    with zipfile.ZipFile(io.BytesIO(document)) as package:
        for name in package.namelist():
            if name.endswith((".xml", ".rels")):
                root = etree.fromstring(package.read(name))
                texts.append("".join(root.itertext()))
                texts += root.xpath(
                    "//@descr | //@name | //@title | //@alt | //@string | //@Target | //@*[local-name() = 'val']"
                )
    return "".join("|".join(texts).split())
