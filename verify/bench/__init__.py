"""What the generated C and the whole firmware cost on the emulated Cortex-M3."""
