"""``python -m scripts.api`` rewrites tests/interface.txt and tests/states.txt.

They describe this checkout. The copies in tests/released describe releases, and never change.
"""

from scripts.api import pins, states

for module in (pins, states):
    module.PATH.write_text(module.text(), encoding="utf-8", newline="\n")
    print("Wrote", module.PATH)
