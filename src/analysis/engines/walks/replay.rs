//! Fires the traces of the net before an edit again. A step that cannot fire is left out, so a trace
//! need not fit the net.

use super::walker::History;
use crate::algebra::Budget;
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::knowledge::{Findings, Knowledge};

pub struct Replay<'a> {
    history: History<'a>,
    next: usize,
}

impl<'a> Replay<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        Replay {
            history: History::new(known.net, 0),
            next: 0,
        }
    }
}

impl<'a> Engine<'a> for Replay<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let mut walker = self.history.walker(known, budget, found);
        for run in &known.head_start().runs[self.next..] {
            walker.begin();
            let outcome = run.iter().try_for_each(|&transition| {
                if walker.game.is_enabled(transition) {
                    walker.step(transition, 1);
                }
                walker.check()
            });
            walker.finish();
            outcome?;
            self.next += 1;
        }
        Ok(Status::Done)
    }
}
