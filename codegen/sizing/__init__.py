"""From a machine to an absorber: a curved beam to build, and the other kinds to compare."""
