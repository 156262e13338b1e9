"""``python -m scripts.api`` writes its files anew."""

from scripts.api import pins, reference, states

for module in (reference, pins, states):
    module.PATH.write_text(module.text(), encoding="utf-8", newline="\n")
    print("Wrote", module.PATH)
