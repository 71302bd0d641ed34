//! That fixes converge, and that safe ones keep the firing sequences.
