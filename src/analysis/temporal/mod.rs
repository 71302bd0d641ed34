//! Model checking of LTL and CTL. Knows nothing of questions.

pub mod branching;
mod cycles;
mod partial;
mod product;
mod tableau;

pub use cycles::Witness;
pub use partial::PartialGraph;
pub use product::Product;
