//! The `priority` clauses of transitions.

use super::lookup::Wanted;
use super::state::*;
use super::{Code, Error};
use crate::net::{MAX_RANKED_PAIRS, Priorities, Ranking, TransitionId, Unranked};
use crate::syntax::ast::{Expr, NodeKind};
use crate::syntax::spell;
use std::collections::BTreeMap;

/// The clauses so far.
#[derive(Default)]
pub struct Ranks {
    levels: BTreeMap<TransitionId, u64>,
    pairs: Vec<Ranking>,
}

impl<'a> State<'a> {
    pub fn level(&mut self, id: TransitionId, written: &'a Expr, cx: Context) -> Outcome {
        let value = self.number(written, cx)?;
        let message = match u64::try_from(value) {
            Err(_) => format!("a priority cannot be negative, and this is {value}"),
            Ok(level) => match *self.ranks.levels.entry(id).or_insert(level) {
                known if known == level => return Ok(()),
                known => {
                    let name = spell(&self.model.net.transitions[id].name);
                    format!("`{name}` has the priority {known} already")
                }
            },
        };
        Err(self.fail(
            Error::new(Code::InvalidNumber, cx.span(written.extent), message),
            cx,
        ))
    }

    pub fn put_over(&mut self, higher: TransitionId, list: &'a [Expr], cx: Context) -> Outcome {
        for draft in self.node_list(list, Wanted::Kind(NodeKind::Transition), cx)? {
            let lower = self.node(draft).transition().ok_or(Failed)?;
            self.ranks.pairs.push(Ranking { higher, lower });
        }
        Ok(())
    }

    /// Gives the net its priorities, once all are known.
    pub fn rank(&mut self) {
        let (id, code, message) = match Priorities::new(&self.ranks.levels, &self.ranks.pairs) {
            Ok(priorities) => return self.builder.set_priorities(priorities),
            Err(Unranked::Circular(id)) => {
                let name = spell(&self.model.net.transitions[id].name);
                (
                    id,
                    Code::CyclicDefinition,
                    format!("`{name}` would have priority over itself"),
                )
            }
            Err(Unranked::TooMany) => {
                let message = format!(
                    "`priority over` orders more pairs than the limit of {MAX_RANKED_PAIRS}"
                );
                (self.ranks.pairs[0].higher, Code::LimitExceeded, message)
            }
        };
        let origin = self.model.transitions[id];
        self.record(
            Error::new(code, origin.name, message),
            origin.instance,
            origin.statement,
        );
    }
}
