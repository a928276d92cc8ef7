"""Old certificates, and what is made of them."""

import functools
import io
import operator
import struct
import zipfile

from lxml import etree

from tests.support import repacked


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


def with_a_metafile(path):
    """An old certificate whose logo is a WMF picture of a black box, one inch square."""
    box = struct.pack("<IH4h", 7, 0x041B, 1200, 1200, 200, 200)
    records = struct.pack("<IH2h", 5, 0x020C, 1440, 1440) + struct.pack("<IH3H", 7, 0x02FC, 0, 0, 0) + bytes(2)
    records += struct.pack("<IHH", 4, 0x012D, 0) + box + struct.pack("<IH", 3, 0)
    header = struct.pack("<3HIHIH", 1, 9, 0x300, 9 + len(records) // 2, 1, 7, 0)
    placeable = struct.pack("<IH4hHI", 0x9AC6CDD7, 0, 0, 0, 1440, 1440, 1440, 0)
    checksum = functools.reduce(operator.xor, struct.unpack("<10H", placeable))
    metafile = placeable + struct.pack("<H", checksum) + header + records
    return repacked(path.read_bytes(), lambda name, part: metafile if name == "word/media/image1.png" else part)
