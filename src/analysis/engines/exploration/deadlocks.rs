//! Looks for deadlocks depth first, firing only a stubborn set in each marking. That leaves out
//! markings, but no deadlock (Valmari). The net has no guards.

use crate::algebra::{Budget, Stop};
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::{Explorer, Stubborn};
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Method, Property};
use crate::analysis::observer::{Observer, Seek};

pub struct Deadlocks<'a> {
    explorer: Explorer<'a>,
    stubborn: Stubborn<'a>,
    pending: Vec<usize>,
}

impl<'a> Deadlocks<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        let stubborn = Stubborn::new(known.net, &known.dead());
        Deadlocks {
            explorer: super::explorer(known),
            stubborn,
            pending: vec![0],
        }
    }

    fn search(
        &mut self,
        known: &Knowledge,
        observer: &mut Observer,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let explorer = &mut self.explorer;
        while let Some(&marking) = self.pending.last() {
            if !observer.seeks_deadlock && !observer.seeks_stuck
                || super::has_seen_enough(known, &explorer.game)
            {
                return Ok(());
            }
            explorer.visit(marking, budget)?;
            self.pending.pop();
            observer.look(&mut explorer.game, marking);
            for &transition in self.stubborn.choose(&mut explorer.game) {
                self.pending.extend(explorer.discover(transition));
            }
        }
        explorer
            .graph
            .limit
            .map_or(Ok(()), |limit| Err(Stop::Limit(limit)))
    }
}

impl<'a> Engine<'a> for Deadlocks<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let mut observer = super::observe(known, Seek::News, &mut self.explorer.game);
        let outcome = self.search(known, &mut observer, budget);
        observer.report_paths(&self.explorer.graph, found);
        outcome?;
        let explored = Evidence::Explored(self.explorer.graph.len().into());
        for (property, is_unseen) in [
            (Property::DeadlockFree, observer.seeks_deadlock),
            (Property::NeverStuck, observer.seeks_stuck),
        ] {
            if self.pending.is_empty() && is_unseen && known[property].is_open() {
                found.settle(property, true, Method::Exploration, explored.clone());
            }
        }
        Ok(Status::Done)
    }
}
