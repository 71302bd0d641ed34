//! Entries that lean on other entries: by assuming transitions dead, or by following from them.

use super::{Checker, Fault, Status};
use crate::algebra::Int;
use crate::certificate::{Certificate, Entry, Proof, Statement};
use crate::net::{IdVec, Net, PlaceId, TransitionArc, TransitionId};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// The entries that remain unchecked. Fails if one assumes what no entry states, or if the entries
/// contradict each other.
pub(super) fn unchecked(
    checker: &Checker,
    statements: &[Statement],
    statuses: &[Status],
) -> Result<Vec<usize>, (usize, Fault)> {
    let certificate = checker.certificate;
    let entries = &certificate.entries;
    let mut stated = Known::new(checker.net, certificate);
    for (statement, entry) in statements.iter().zip(entries) {
        stated.learn(statement, entry.holds);
    }
    for (at, statement) in statements.iter().enumerate() {
        if !stated.meets(statuses[at]) {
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
    let checked = Known::new(checker.net, certificate);
    Ok(derive(checked, statements, statuses, &mut |_, _| {}))
}

/// For each entry of a certificate whose proofs are right, the entries that it leans on.
pub fn premises(net: &Net, certificate: &Certificate, statements: &[Statement]) -> Vec<Vec<usize>> {
    let entries = &certificate.entries;
    let mut premises = vec![Vec::new(); entries.len()];
    // A run or a siphon may show a loss of liveness only in part, so both outcomes are prepared for.
    for in_part in [Status::Checked, Status::Unchecked] {
        let status = |(entry, statement): (&Entry, &Statement)| match (&entry.proof, statement) {
            (Proof::None, _) | (Proof::Refutation(_), Statement::Bounded(_)) => Status::Unchecked,
            (&Proof::Refutation(at), _) => Status::IfDead(certificate.refutations[at].dead),
            (&Proof::Starved(place), _) => Status::IfUnsupplied(place),
            (Proof::Run { .. } | Proof::Siphon(_), Statement::Live(_)) => in_part,
            (Proof::Run { .. } | Proof::Siphon(_), Statement::Property(key))
                if ["live", "reversible", "sound"].contains(&key.as_str()) =>
            {
                in_part
            }
            _ => Status::Checked,
        };
        let statuses: Vec<Status> = entries.iter().zip(statements).map(status).collect();
        let mut sources: FxHashMap<&Statement, usize> = FxHashMap::default();
        let mut record = |at: usize, read: Vec<Statement>| {
            premises[at].extend(read.iter().filter_map(|it| sources.get(it).copied()));
            sources.entry(&statements[at]).or_insert(at);
        };
        derive(
            Known::new(net, certificate),
            statements,
            &statuses,
            &mut record,
        );
        for (at, statement) in statements.iter().enumerate() {
            sources.entry(statement).or_insert(at);
        }
        for (own, &status) in premises.iter_mut().zip(&statuses) {
            let dead = assumed(net, certificate, status).into_iter();
            own.extend(dead.filter_map(|id| sources.get(&Statement::Dead(id))));
        }
    }
    premises
}

/// Learns each entry whose proof or whose premises are checked, and returns the others. `record`
/// gets the statements that were read for it.
fn derive(
    mut checked: Known,
    statements: &[Statement],
    statuses: &[Status],
    record: &mut dyn FnMut(usize, Vec<Statement>),
) -> Vec<usize> {
    let entries = &checked.certificate.entries;
    let mut open: Vec<usize> = (0..entries.len()).collect();
    loop {
        let before = open.len();
        checked.lists.clear();
        for at in std::mem::take(&mut open) {
            let statement = &statements[at];
            let is_checked = match statuses[at] {
                Status::Unchecked => {
                    let value = checked.get(statement.clone());
                    value.or_else(|| checked.infer(statement)) == Some(entries[at].holds)
                }
                status => checked.meets(status),
            };
            let read = checked.read.take();
            if is_checked {
                checked.learn(statement, entries[at].holds);
                record(at, read);
            } else {
                open.push(at);
            }
        }
        if open.len() == before {
            return open;
        }
    }
}

/// The transitions that a proof takes for dead.
fn assumed(net: &Net, certificate: &Certificate, status: Status) -> Vec<TransitionId> {
    match status {
        Status::IfDead(list) => certificate.transition_lists[list].clone(),
        Status::IfUnsupplied(place) => {
            let suppliers = net.changes(place).iter().filter(|change| change.weight > 0);
            suppliers.map(|change| change.transition).collect()
        }
        _ => Vec::new(),
    }
}

struct Known<'a> {
    net: &'a Net,
    certificate: &'a Certificate,
    values: FxHashMap<Statement, bool>,
    at_most: IdVec<PlaceId, Option<Int>>,
    at_least: IdVec<PlaceId, Int>,
    /// The statement that shows it.
    fires_finitely: IdVec<TransitionId, Option<Statement>>,
    /// Whether all of a list are dead. Many entries share one, so it is looked at once a pass.
    lists: FxHashMap<usize, bool>,
    /// The statements that inferences have looked at.
    read: RefCell<Vec<Statement>>,
}

impl<'a> Known<'a> {
    fn new(net: &'a Net, certificate: &'a Certificate) -> Self {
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
            certificate,
            values: FxHashMap::default(),
            at_most,
            at_least,
            fires_finitely: IdVec::filled(None, net.transition_count()),
            lists: FxHashMap::default(),
            read: RefCell::default(),
        }
    }

    /// Whether the transitions that a proof takes for dead are known to be so.
    fn meets(&mut self, status: Status) -> bool {
        let are_dead = || {
            let mut ids = assumed(self.net, self.certificate, status).into_iter();
            ids.all(|id| self.values.get(&Statement::Dead(id)) == Some(&true))
        };
        match status {
            Status::IfDead(list) => *self.lists.entry(list).or_insert_with(are_dead),
            _ => are_dead(),
        }
    }

    fn get(&self, statement: Statement) -> Option<bool> {
        let value = *self.values.get(&statement)?;
        self.read.borrow_mut().push(statement);
        Some(value)
    }

    fn at_most(&self, place: PlaceId) -> Option<&Int> {
        let most = self.at_most[place].as_ref()?;
        self.get(Statement::AtMost(place, most.clone()));
        Some(most)
    }

    fn exceeds(&self, place: PlaceId, most: &Int) -> bool {
        let least = &self.at_least[place];
        if least > most {
            self.get(Statement::AtMost(place, least - &Int::ONE));
        }
        least > most
    }

    fn fires_finitely(&self, id: TransitionId) -> bool {
        let reason = self.fires_finitely[id].clone();
        reason.and_then(|reason| self.get(reason)).is_some()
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
            Statement::Dead(id) | Statement::FiresAtMost(id, _) if holds => {
                self.fires_finitely[*id] = Some(statement.clone())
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
            Statement::AtMost(place, most) if self.exceeds(*place, most) => Some(false),
            Statement::AtMost(place, most) => (self.at_most(*place)? <= most).then_some(true),
            Statement::Bounded(place) => self.at_most(*place).map(|_| true),
            Statement::Live(id)
                if self.fires_finitely(*id) || property("deadlock_free") == Some(false) =>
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
                        || net.transitions().all(|id| self.fires_finitely(id)) =>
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
                "sound" => net
                    .one_case()
                    .ok()
                    .and(property("quasi_live").filter(|&holds| !holds)),
                "structurally_live" if is_live() => Some(true),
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
