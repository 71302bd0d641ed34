//! Entries that are proved on the net with its implicit places. They count only once it is rechecked
//! that none of those ever blocks a firing.

use super::{Outcome, Status, Unchecked};
use crate::analysis::Problem;
use crate::certificate::{Bearing, Certificate, Entry, Proof, Statement};
use crate::net::{Id, NamedNet, PlaceId};
use std::collections::BTreeSet;

/// Checks the entries on the larger net, and then the others with what carries over from those.
pub(super) fn unchecked(
    problem: &Problem,
    larger: &Problem,
    certificate: &Certificate,
) -> Unchecked {
    let entries = &certificate.entries;
    let bearing = |at: usize| entries[at].bearing(problem, larger);
    let is_misplaced = |&at: &usize| match entries[at].statement {
        _ if entries[at].with_implicit => bearing(at) == Bearing::None,
        Statement::Assertion(index) => problem.names_lemma(index),
        Statement::Implicit(place) => place.index() >= problem.net.place_count(),
        _ => false,
    };
    if let Some(at) = (0..entries.len()).find(is_misplaced) {
        return Err((at, "it is proved on a net that cannot show it"));
    }
    let mut open = on_larger_net(problem, larger, certificate)?;
    let is_shared = |&at: &usize| !entries[at].with_implicit || bearing(at) == Bearing::CarriesOver;
    let positions: Vec<usize> = (0..entries.len()).filter(is_shared).collect();
    let without_proof = |entry: &Entry| Entry {
        proof: if entry.with_implicit {
            Proof::None
        } else {
            entry.proof.clone()
        },
        ..entry.clone()
    };
    let part = part(certificate, &positions, without_proof);
    let given = |at: usize, _: &Statement| {
        let at = positions[at];
        (entries[at].with_implicit && !open.contains(&at)).then_some(Status::Checked)
    };
    let rest = among(
        &positions,
        super::unchecked(problem, problem.ends(), &part, &given),
    )?;
    open.retain(|at| !is_shared(at));
    open.extend(rest);
    Ok(open.into_iter().collect())
}

fn on_larger_net(
    problem: &Problem,
    larger: &Problem,
    certificate: &Certificate,
) -> Result<BTreeSet<usize>, (usize, super::Fault)> {
    let entries = &certificate.entries;
    let positions: Vec<usize> = (0..entries.len())
        .filter(|&at| entries[at].with_implicit)
        .collect();
    let as_claim = |entry: &Entry| match entry.statement {
        Statement::Implicit(place) => Entry {
            statement: Statement::Assertion(problem.claim_of_lemma(place)),
            ..entry.clone()
        },
        _ => entry.clone(),
    };
    let part = part(certificate, &positions, as_claim);
    let open = among(
        &positions,
        super::unchecked(larger, larger.ends(), &part, &|_, _| None),
    )?;
    let mut open = BTreeSet::from_iter(open);
    if !are_rechecked(problem.lemma_places(), entries, &open) {
        open.extend(positions);
    }
    Ok(open)
}

/// Checks a certificate that takes the implicit places for ordinary ones, as `problem` does.
pub fn check_unmarked(
    named: &NamedNet,
    problem: &Problem,
    implicit: &[PlaceId],
    certificate: &Certificate,
) -> Outcome {
    let entries = &certificate.entries;
    let open = match super::check(named, problem, certificate) {
        Outcome::Accepted(open) => BTreeSet::from_iter(open),
        other => return other,
    };
    let is_on_implicit = |entry: &Entry| matches!(entry.statement, Statement::Implicit(place) if implicit.contains(&place));
    if let Some(at) = entries
        .iter()
        .position(|entry| is_on_implicit(entry) && !entry.holds)
    {
        return Outcome::Rejected(
            at,
            "so the other entries are not about the net without that place",
        );
    }
    // Its entries say that no place blocks alone, which leaves it open that two block together.
    let net = &problem.net;
    let are_apart = net.transitions().all(|id| {
        let tests = net.pre(id).iter().copied().chain(net.limits(id));
        tests.filter(|arc| implicit.contains(&arc.place)).count() <= 1
    });
    let are_proved = are_apart && are_rechecked(implicit.iter().copied(), entries, &open);
    let counts = |entry: &Entry| {
        // It may take a token that rests in an implicit place for a fault.
        let is_on_endings = match &entry.statement {
            Statement::Property(key) => key == "never_stuck" || key == "can_always_end",
            &Statement::Assertion(index) => problem.claims[index] == crate::net::Claim::NeverStuck,
            _ => false,
        };
        is_on_implicit(entry)
            || entry.bearing(problem, problem) != Bearing::None && (entry.holds || !is_on_endings)
    };
    let is_open = |at: &usize| !are_proved || open.contains(at) || !counts(&entries[*at]);
    Outcome::Accepted((0..entries.len()).filter(is_open).collect())
}

fn are_rechecked(
    mut places: impl Iterator<Item = PlaceId>,
    entries: &[Entry],
    open: &BTreeSet<usize>,
) -> bool {
    let shown = |(at, entry): (usize, &Entry)| match entry.statement {
        Statement::Implicit(place) if entry.holds && !open.contains(&at) => Some(place.index()),
        _ => None,
    };
    let shown: BTreeSet<usize> = entries.iter().enumerate().filter_map(shown).collect();
    places.all(|place| shown.contains(&place.index()))
}

/// The certificate with only the entries at these positions.
fn part(
    certificate: &Certificate,
    positions: &[usize],
    restate: impl Fn(&Entry) -> Entry,
) -> Certificate {
    Certificate {
        entries: positions
            .iter()
            .map(|&at| restate(&certificate.entries[at]))
            .collect(),
        ..certificate.clone()
    }
}

/// Turns positions in a part into those in the whole.
fn among(positions: &[usize], result: Unchecked) -> Unchecked {
    match result {
        Ok(open) => Ok(open.into_iter().map(|at| positions[at]).collect()),
        Err((at, fault)) => Err((positions[at], fault)),
    }
}
