from pathlib import Path

from scripts.menu import main

if __name__ == "__main__":
    main(
        "scripts.reproductions",
        full={"action": "store_true", "help": "the paper's size, in place of the manual's"},
        noise={"help": "the label of one noise to run, in place of all (alpha, denmo, rtea)"},
        out={"type": Path, "default": Path("out/papers"), "help": "where the studies are stored"},
    )
