//! Why a method of free choice or of time does not apply, with the node at fault; and the
//! routing that starves a net.

use super::{Names, list, reason};
use crate::analysis::Reason;
use crate::analysis::free_choice::{Outside, Starving};
use crate::net::Departure;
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

    pub fn departure(&self, departure: Departure) -> String {
        match departure {
            Departure::Interruptible(id) => format!(
                "in the file {} can be interrupted, and in pnet it keeps its tokens once it has started",
                self.one(id)
            ),
            Departure::Guarded(id) => format!(
                "in the file a guard sees the tokens of {} move when it ends, and in pnet when it starts",
                self.one(id)
            ),
            Departure::Weights(place) => format!(
                "the conflict at {} is not free, so its transitions take turns and their weights are left out",
                self.one(place)
            ),
            Departure::SharedServer(place) => format!(
                "the race at {} is the file's only while the place holds one token at a time",
                self.one(place)
            ),
            Departure::Distribution(id) => format!(
                "pnet cannot read the distribution of {}, so it has no delay",
                self.one(id)
            ),
            Departure::Parameters(id) => format!(
                "the distribution of {} is read as ProM means it, and pm4py means another",
                self.one(id)
            ),
        }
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
            Outside::Race(place) => format!("the route of {} is a race", self.one(place)),
            Outside::MayRunOn => "the net is not known to stop".into(),
            Outside::MultipleInput(place, id) => format!(
                "{} is a second input to the component of {}",
                self.one(place),
                self.one(id)
            ),
            Outside::Departs(departure) => self.departure(departure),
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
            Outside::TooMany(id) => format!(
                "{} fires too often, past the limit of 2,000,000 firings at once or of 64 bits for a counter",
                self.one(id)
            ),
            Outside::Budget => reason(Reason::Budget).into(),
        }
    }
}
