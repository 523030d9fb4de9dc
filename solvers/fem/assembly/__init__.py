"""The assembler: any UFL form, over as many cells at once as the processor's vectors hold."""
