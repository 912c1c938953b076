"""Rings of contacts around index cases, compared by their attack rates."""

from crtreport.designs.single_period import SinglePeriod


class Ring(SinglePeriod):
    glyph = "ring"


build = Ring
