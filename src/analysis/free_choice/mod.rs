//! Free-choice design: how a net reduces, what it is made of, and where a wrong one went wrong.
//!
//! The results are those of ES and BG in `docs/sources.md`. A net is well-formed if some marking
//! makes it live and bounded.

mod class;
mod composition;
pub mod covers;
mod decomposition;
mod faults;
pub mod kits;
pub mod processes;
pub mod routed_liveness;
mod skeleton;
mod subnet;
pub mod synthesis;
#[cfg(test)]
pub mod tests;

pub use class::{Outside, require_free_choice, require_no_guards, require_ordinary};
pub use composition::{Clash, Miscomposition, Modules};
pub use covers::Cover;
pub use decomposition::{Decomposition, MarkedGraph};
pub use faults::{Fault, faults};
pub use processes::Processes;
pub use routed_liveness::{RoutedLiveness, Starving};
pub use subnet::{Subnet, reverse_dual};
