//! Decides claims in CTL on a growing part of the reachability graph. Many need only a small part.

use super::{PATIENCE, is_endless, report};
use crate::algebra::Budget;
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Method, Question};
use crate::analysis::temporal::PartialGraph;
use rustc_hash::FxHashMap;

const FIRST_SIZE: usize = 512;
const GROWTH: usize = 4;

pub struct Branching<'a> {
    graph: PartialGraph<'a>,
    size: usize,
    /// For each claim, the size at which it was last tried. One that is decided needs no other.
    tried: FxHashMap<usize, usize>,
}

impl<'a> Branching<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        Branching {
            graph: PartialGraph::new(super::lazy_graph(known)),
            size: FIRST_SIZE,
            tried: FxHashMap::default(),
        }
    }
}

impl<'a> Engine<'a> for Branching<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        loop {
            self.graph.grow_to(self.size, budget)?;
            let mut is_open = false;
            for claim in known.temporal_work().filter(|claim| claim.is_branching) {
                let tried = self.tried.entry(claim.index).or_default();
                if *tried < self.size {
                    let decided = self
                        .graph
                        .decide(&claim.simplest, &claim.fairness, budget)?;
                    *tried = if decided.is_some() {
                        usize::MAX
                    } else {
                        self.size
                    };
                    match decided {
                        Some((holds, Some(run))) => _ = report(known, claim, holds, run, found),
                        Some((holds, None)) => {
                            let evidence = Evidence::Explored(self.graph.expanded.into());
                            found.settle(
                                Question::Claim(claim.index),
                                holds,
                                Method::Exploration,
                                evidence,
                            );
                        }
                        None => {}
                    }
                }
                is_open |= *tried < usize::MAX;
            }
            if !is_open || is_endless(known) && self.size >= PATIENCE {
                return Ok(Status::Done);
            }
            self.size *= GROWTH;
        }
    }
}
