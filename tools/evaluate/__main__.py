"""Prints the tables of docs/figures.md."""

import argparse
import sys
from importlib import import_module

from ...training.paths import DATA

_REPORTS = {
    "characters": ".characters:report",
    "decoder": ".decoder:report",
    "motion": ".motion:report",
    "acting": ".acting:report",
    "sizes": ".acting:report_sizes",
    "filling": ".motion:report_filling",
    "networks": ".networks:report",
    "contact": ".decoder:report_contact",
    "speech": ".speech:report",
    "speaking": ".speaking:report",
    "text": ".text:report",
    "faces": ".faces:report",
    "starting": ".starting:report",
    "neutralize": ".expressions:report_neutralize",
    "resting": ".expressions:report_resting",
    "transfer": ".expressions:report_transfer",
    "people": ".expressions:report_people",
    "recorded": ".real_people:report",
    "photos": ".photos:report",
    "video": ".video:report",
    "portraits": ".video:report_portraits",
    "rigs": ".rigs:report",
    "scans": ".scans:report",
}

parser = argparse.ArgumentParser(prog="dev.py evaluate", description=__doc__)
parser.add_argument("report", choices=_REPORTS, nargs="+")
names = parser.parse_args().report
if not DATA.is_dir():
    sys.exit(f"The data is not in '{DATA}'. Set MIEN_DATA to its folder.")
for module, function in (_REPORTS[name].split(":") for name in names):
    getattr(import_module(module, __package__), function)()
