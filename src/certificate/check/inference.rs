//! Entries that lean on other entries: by assuming transitions dead, or by following from them.

use super::{Checker, Fault, Status};
use crate::algebra::Int;
use crate::certificate::Statement;
use crate::net::{IdVec, Net, PlaceId, TransitionArc, TransitionId};
use rustc_hash::FxHashMap;

/// The entries that remain unchecked. Fails if one assumes what no entry states, or if the entries
/// contradict each other.
pub(super) fn unchecked(
    checker: &Checker,
    statements: &[Statement],
    statuses: &[Status],
) -> Result<Vec<usize>, (usize, Fault)> {
    let net = checker.net;
    let entries = &checker.certificate.entries;
    let assumed = |status: Status| match status {
        Status::IfDead(list) => checker.certificate.transition_lists[list].clone(),
        Status::IfUnsupplied(place) => net
            .changes(place)
            .iter()
            .filter(|change| change.weight > 0)
            .map(|change| change.transition)
            .collect(),
        _ => Vec::new(),
    };
    // Many entries share one list, so each list is looked at once a pass.
    let is_met = |known: &Known, lists: &mut FxHashMap<usize, bool>, status: Status| {
        let all_dead = || {
            assumed(status)
                .into_iter()
                .all(|id| known.get(Statement::Dead(id)) == Some(true))
        };
        if let Status::IfDead(list) = status {
            *lists.entry(list).or_insert_with(all_dead)
        } else {
            all_dead()
        }
    };
    let mut stated = Known::new(net);
    let mut checked = Known::new(net);
    let mut lists = FxHashMap::default();
    for (statement, entry) in statements.iter().zip(entries) {
        stated.learn(statement, entry.holds);
    }
    for (at, statement) in statements.iter().enumerate() {
        if !is_met(&stated, &mut lists, statuses[at]) {
            return Err((
                at,
                "it assumes that a transition is dead, which no entry states",
            ));
        } else if stated.get(statement.clone()) != Some(entries[at].holds)
            || stated.infer(statement) == Some(!entries[at].holds)
        {
            return Err((at, "it contradicts the net or other entries"));
        }
    }
    let mut open: Vec<usize> = (0..entries.len()).collect();
    loop {
        let before = open.len();
        lists.clear();
        open.retain(|&at| {
            let is_checked = match statuses[at] {
                Status::Unchecked => {
                    checked
                        .get(statements[at].clone())
                        .or_else(|| checked.infer(&statements[at]))
                        == Some(entries[at].holds)
                }
                status => is_met(&checked, &mut lists, status),
            };
            if is_checked {
                checked.learn(&statements[at], entries[at].holds);
            }
            !is_checked
        });
        if open.len() == before {
            return Ok(open);
        }
    }
}

struct Known<'a> {
    net: &'a Net,
    values: FxHashMap<Statement, bool>,
    at_most: IdVec<PlaceId, Option<Int>>,
    at_least: IdVec<PlaceId, Int>,
    fires_finitely: IdVec<TransitionId, bool>,
}

impl<'a> Known<'a> {
    fn new(net: &'a Net) -> Self {
        // A place stays within its capacity, and within what the guards of its producers allow.
        let most = |place| {
            let after = |&TransitionArc {
                             transition: id,
                             weight: change,
                         }: &TransitionArc<i64>| {
                let limit = net
                    .limits(id)
                    .filter(|limit| limit.place == place)
                    .map(|limit| limit.weight)
                    .min()?;
                Some(if limit == 0 {
                    Int::ZERO
                } else {
                    Int::from(limit - 1) + change.into()
                })
            };
            net.changes(place)
                .iter()
                .filter(|change| change.weight > 0)
                .map(after)
                .try_fold(Int::from(net.initial()[place]), |most, after| {
                    Some(most.max(after?))
                })
        };
        let at_most = net.places().map(most).collect();
        let at_least = net.initial().iter().map(|&tokens| tokens.into()).collect();
        Known {
            net,
            values: FxHashMap::default(),
            at_most,
            at_least,
            fires_finitely: IdVec::filled(false, net.transition_count()),
        }
    }

    fn get(&self, statement: Statement) -> Option<bool> {
        self.values.get(&statement).copied()
    }

    fn learn(&mut self, statement: &Statement, holds: bool) {
        self.values.insert(statement.clone(), holds);
        match statement {
            Statement::AtMost(place, most) if holds => {
                self.at_most[*place] = self.at_most[*place].iter().chain([most]).min().cloned()
            }
            Statement::AtMost(place, most) => {
                self.at_least[*place] = (most + &Int::ONE).max(self.at_least[*place].clone())
            }
            Statement::Dead(id) | Statement::FiresAtMost(id, _) => {
                self.fires_finitely[*id] |= holds
            }
            _ => {}
        }
    }

    /// What the other statements say of this one.
    fn infer(&self, statement: &Statement) -> Option<bool> {
        let net = self.net;
        let property = |key: &str| self.get(Statement::Property(key.into()));
        let transitions =
            |value: &dyn Fn(TransitionId) -> Option<bool>| all(net.transitions().map(value));
        let is_live = || property("live") == Some(true);
        let fires = |id| self.get(Statement::Dead(id)).map(|is_dead| !is_dead);
        match statement {
            Statement::AtMost(place, most) if self.at_least[*place] > *most => Some(false),
            Statement::AtMost(place, most) => self.at_most[*place]
                .as_ref()
                .is_some_and(|known| known <= most)
                .then_some(true),
            Statement::Bounded(place) => self.at_most[*place].is_some().then_some(true),
            Statement::Live(id)
                if self.fires_finitely[*id] || property("deadlock_free") == Some(false) =>
            {
                Some(false)
            }
            Statement::Live(id) => (is_live() || net.stays_enabled(*id)).then_some(true),
            Statement::Dead(id) => (self.get(Statement::Live(*id)) == Some(true)).then_some(false),
            Statement::Property(key) => match key.as_str() {
                "bounded" if property("structurally_bounded") == Some(true) => Some(true),
                "bounded" => all(net.places().map(|place| {
                    self.infer(&Statement::Bounded(place))
                        .or(self.get(Statement::Bounded(place)))
                })),
                "safe" if property("bounded") == Some(false) => Some(false),
                "safe" => all(net
                    .places()
                    .map(|place| self.infer(&Statement::AtMost(place, Int::ONE)))),
                "quasi_live" => transitions(&fires),
                "live" => transitions(&|id| {
                    self.infer(&Statement::Live(id))
                        .or(self.get(Statement::Live(id)))
                }),
                "deadlock_free"
                    if property("never_stuck") == Some(false)
                        || !self.fires_finitely.contains(&false) =>
                {
                    Some(false)
                }
                "deadlock_free" => net
                    .transitions()
                    .any(|id| self.get(Statement::Live(id)) == Some(true))
                    .then_some(true),
                "never_stuck" => property("deadlock_free").filter(|&holds| holds),
                "reversible" => net
                    .transitions()
                    .any(|id| {
                        fires(id) == Some(true) && self.get(Statement::Live(id)) == Some(false)
                    })
                    .then_some(false),
                "sound" => property("quasi_live").filter(|&holds| !holds),
                "structurally_live" => property("structurally_repetitive").filter(|&holds| !holds),
                _ => None,
            },
            _ => None,
        }
    }
}

/// False if one is, true if all are, and else unknown.
fn all(mut values: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut is_known = true;
    let has_false = values.any(|value| {
        is_known &= value.is_some();
        value == Some(false)
    });
    if has_false {
        Some(false)
    } else {
        is_known.then_some(true)
    }
}
