"""Blank pictures for pandoc, which takes longer to read ours as base 64 than to do all the rest."""

import base64
import io
import zipfile
from collections.abc import Callable
from dataclasses import replace

from PIL import Image
from PIL.PngImagePlugin import PngInfo

from crtreport.results.pictures import Picture


def written(write: Callable[[dict[str, Picture]], bytes], pictures: dict[str, Picture]) -> bytes:
    """The Word file that `write` would make of these pictures."""
    blanks, real = dict(pictures), {}
    for name, picture in pictures.items():
        if picture.png:
            content = base64.b64decode(picture.png)
            real[blank := _blank(content, name)] = content
            blanks[name] = replace(picture, png=base64.b64encode(blank).decode())
    made, mended = io.BytesIO(write(blanks)), io.BytesIO()
    with zipfile.ZipFile(made) as source, zipfile.ZipFile(mended, "w") as target:
        for entry in source.infolist():
            content = source.read(entry)
            target.writestr(entry, real.get(content, content))
    return mended.getvalue()


def _blank(png: bytes, name: str) -> bytes:
    """Of the same size, and unlike any other."""
    stream, mark = io.BytesIO(), PngInfo()
    mark.add_text("Title", name)
    with Image.open(io.BytesIO(png)) as image:
        Image.new("1", image.size).save(stream, "PNG", dpi=image.info.get("dpi"), pnginfo=mark)
    return stream.getvalue()
