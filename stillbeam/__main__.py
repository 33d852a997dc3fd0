"""`python -m stillbeam`."""

from stillbeam.cli import main

main()
