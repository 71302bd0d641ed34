//! Searches that store the markings that they visit.

mod breadth_first;
pub mod conclusions;
mod deadlocks;
mod novelty;

pub use breadth_first::BreadthFirst;
pub use deadlocks::Deadlocks;
pub use novelty::Novelty;

use crate::analysis::firing::{Explorer, Game};
use crate::analysis::knowledge::{Knowledge, Property};
use crate::analysis::observer::{Observer, Seek};

fn explorer<'a>(known: &Knowledge<'a>) -> Explorer<'a> {
    Explorer::new(
        known.net,
        known.net.initial(),
        known.places.iter().map(|place| place.at_least),
    )
}

/// An observer for a new turn, which is shown the whole of the next marking.
fn observe(known: &Knowledge, seek: Seek, game: &mut Game) -> Observer {
    game.changed.extend(known.net.places());
    game.close.extend(known.net.transitions());
    Observer::new(known, seek)
}

/// An infinite state space is searched with a fixed effort only, however much time there is.
fn has_seen_enough(known: &Knowledge, game: &Game) -> bool {
    game.work > 2000 * (100 + known.net.arc_count()) && known[Property::Bounded].fails()
}
