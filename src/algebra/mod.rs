//! Exact sparse linear algebra and certified linear programs. Knows nothing of nets.

mod budget;
mod cone;
mod cover;
mod double_description;
mod elimination;
mod int;
mod matrix;
mod presolve;
mod program;
mod rays;
mod row;
mod simplex;
#[cfg(test)]
mod tests;

pub use budget::{Budget, Limit, MEMORY, Stop, all_of};
pub use cone::{Cone, common_denominator};
pub use elimination::{Kernel, eliminate, kernel};
pub use int::Int;
pub use matrix::Matrix;
pub use presolve::presolve;
pub use program::{Outcome, Program};
pub use rays::RayLimits;
pub use row::{Row, Variable, coefficient, combine, make_primitive, transpose};
pub use simplex::{Direction, Range, Tableau};
