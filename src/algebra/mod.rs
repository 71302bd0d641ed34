//! Exact sparse linear algebra and certified linear programs. Knows nothing of nets.

mod budget;
mod int;

pub use budget::{Budget, Stopped};
pub use int::Int;
