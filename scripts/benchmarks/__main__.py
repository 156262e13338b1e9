import os

from scripts.menu import main

if __name__ == "__main__":
    os.environ["JAXMOO_CACHE"] = "off"  # so that a time to compile is one
    main("scripts.benchmarks")
