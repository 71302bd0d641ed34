//! Why a method of free choice or of time does not apply, with the node at fault; and the
//! routing that starves a net.

use super::{Names, list, reason};
use crate::analysis::Reason;
use crate::analysis::free_choice::{Outside, Starving};
use crate::net::Node;

impl Names<'_> {
    pub fn starving(&self, starving: &Starving) -> String {
        let choices = starving
            .choices
            .iter()
            .map(|&(place, id)| format!("from {} to {}", self.one(place), self.one(id)));
        let choices = list(choices, self.limit);
        let starved = self.all(&starving.starved);
        format!("if tokens go {choices} for long enough, {starved} can never fire again")
    }

    pub fn outside(&self, fault: Outside) -> String {
        match fault {
            Outside::Guard(node @ Node::Place(_)) => format!("{} has a capacity", self.one(node)),
            Outside::Guard(_) if self.named.net.has_priorities() => "the net has priorities".into(),
            Outside::Guard(node) => format!("{} has an inhibitor arc", self.one(node)),
            Outside::Weight(place, id) => {
                format!(
                    "an arc between {} and {} has a weight above 1",
                    self.one(place),
                    self.one(id)
                )
            }
            Outside::NotFree(place, id) => {
                format!(
                    "the choice at {} is not free, as {} has another input",
                    self.one(place),
                    self.one(id)
                )
            }
            Outside::NotSerial(place) => {
                format!(
                    "in a marked graph, {} would have one producer and one consumer",
                    self.one(place)
                )
            }
            Outside::EmptyCircuit(place) => {
                format!("{} is on a circuit without tokens", self.one(place))
            }
            Outside::Unrouted(place) => format!("the choice at {} has no route", self.one(place)),
            Outside::PeriodicRoute(place) => {
                format!("the route of {} is not random", self.one(place))
            }
            Outside::RandomRoute(place) => format!("the route of {} is random", self.one(place)),
            Outside::RandomDelay(id) => format!("the delay of {} is random", self.one(id)),
            Outside::Entry(id) => format!("{} feeds the net from outside", self.one(id)),
            Outside::Autonomous(id) => {
                format!("{} does not depend on any routing place", self.one(id))
            }
            Outside::SecondInput(place, id) => format!(
                "there are too many single-input subnets: {} is one of several inputs to the component of {}",
                self.one(place),
                self.one(id)
            ),
            Outside::Instant(id) => format!(
                "{} could fire again and again while no time passes",
                self.one(id)
            ),
            Outside::TooMany(id) => format!("{} fires too often to be counted", self.one(id)),
            Outside::Budget => reason(Reason::Budget).into(),
        }
    }
}
