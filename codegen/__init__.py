"""From a design file to springs, dynamics, fixed-point tables and C."""
