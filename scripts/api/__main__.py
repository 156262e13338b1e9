"""``python -m scripts.api`` writes both files anew."""

from scripts.api import pins, reference

for module in (reference, pins):
    module.PATH.write_text(module.text(), encoding="utf-8", newline="\n")
    print("Wrote", module.PATH)
