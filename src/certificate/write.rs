//! Collects the evidence of an analysis into a certificate.

use super::check::Reduction;
use super::{Bearing, Certificate, Entry, FORMAT, Proof, Refutation, Statement, Subject, VERSION};
use crate::algebra::Budget;
use crate::analysis::{
    Alternative, Evidence, Facts, Method, Premise, Problem, Property, StructuralBound, Verdict,
    alternative, live_proof,
};
use crate::net::{NamedNet, Net};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The budget is for what only a certificate needs: the vectors that refute structural properties,
/// and a proof of liveness.
pub fn write(
    named: &NamedNet,
    problem: &Problem,
    facts: &Facts,
    name: fn(Method) -> &'static str,
    budget: &Budget,
) -> Certificate {
    let larger = facts
        .lemmas
        .proved
        .as_ref()
        .and_then(|_| problem.with_lemmas());
    let certificate = Certificate {
        format: FORMAT.into(),
        version: VERSION,
        net: Subject::of(named, problem, larger.as_ref().unwrap_or(problem)),
        ..Certificate::default()
    };
    let mut writer = Writer {
        certificate,
        positions: FxHashMap::default(),
        name,
    };
    write_facts(
        &mut writer,
        problem,
        facts,
        &budget.share(if larger.is_some() { 0.5 } else { 1.0 }),
    );
    writer.certificate.entries.retain(|entry| {
        !matches!(entry.statement, Statement::Assertion(index) if problem.names_lemma(index))
    });
    if let Some(larger) = &larger {
        write_lemmas(&mut writer, problem, larger, facts, budget);
    }
    writer.certificate
}

/// Adds the proofs on the net with the implicit places, and drops the entries that they replace.
fn write_lemmas(
    writer: &mut Writer,
    problem: &Problem,
    larger: &Problem,
    facts: &Facts,
    budget: &Budget,
) {
    let mut own = std::mem::take(&mut writer.certificate.entries);
    if let Some(proved) = &facts.lemmas.proved {
        write_facts(writer, larger, proved, budget);
        writer.certificate.entries.retain(|entry| {
            entry.bearing(problem, larger) != Bearing::None
                && !matches!(entry.statement, Statement::Implicit(_))
        });
    }
    for (&place, verdict) in &facts.lemmas.verdicts {
        writer.verdict(Statement::Implicit(place), verdict);
    }
    let added = &mut writer.certificate.entries;
    let stated: FxHashSet<&Statement> = added.iter().map(|entry| &entry.statement).collect();
    own.retain(|entry| {
        let is_replaced =
            entry.proof == Proof::None || entry.bearing(problem, larger) == Bearing::OnImplicit;
        // The report judges a place with the implicit ones beside it, and these entries do not.
        let differs = matches!(entry.statement, Statement::Implicit(_));
        !(differs || is_replaced && stated.contains(&entry.statement))
    });
    for entry in added.iter_mut() {
        entry.with_implicit = true;
    }
    added.splice(..0, own);
}

fn write_facts(writer: &mut Writer, problem: &Problem, facts: &Facts, budget: &Budget) {
    for property in Property::all() {
        let key = property.key();
        let verdict = &facts[property];
        let statement = Statement::Property(key.into());
        if let (Property::Live, &Verdict::Holds(method, _)) = (property, verdict)
            && let Some(proof) = of_liveness(&problem.net, &budget.share(0.5))
        {
            writer.entry(statement, true, method, proof);
            continue;
        }
        let tables = &mut writer.certificate;
        match verdict
            .fails()
            .then(|| alternative(&problem.net, key, &budget.share(0.5)))
            .flatten()
        {
            Some(vector) => {
                let proof = match vector {
                    Alternative::Weights(weights) => {
                        Proof::Weights(push(&mut tables.weights, weights))
                    }
                    Alternative::Counts(counts) => Proof::Counts(push(&mut tables.counts, counts)),
                };
                writer.entry(statement, false, Method::LinearAlgebra, proof);
            }
            None => writer.verdict(statement, verdict),
        }
    }
    for (index, verdict) in facts.claims.iter().enumerate() {
        writer.verdict(Statement::Assertion(index), verdict);
    }
    for (id, place) in facts.places.entries() {
        match &place.at_most {
            Some(most) => writer.verdict(Statement::AtMost(id, most.clone()), &place.bounded),
            None => writer.verdict(Statement::Bounded(id), &place.bounded),
        }
        if let Some(StructuralBound::Finite(most, invariant)) = &place.structural_bound
            && place.at_most.as_ref() != Some(most)
        {
            writer.evidence(
                Statement::AtMost(id, most.clone()),
                true,
                Method::StateEquation,
                &Evidence::Invariant(invariant.clone()),
            );
        }
        if let Some(evidence) = &place.fullest {
            let method = match evidence {
                Evidence::Explored(_) => Method::Exploration,
                Evidence::Marking(_) => Method::ExactStateEquation,
                Evidence::None if place.bounded.method() == Some(Method::Coverability) => {
                    Method::Coverability
                }
                _ => Method::Trace,
            };
            writer.evidence(
                Statement::AtMost(id, (place.at_least - 1).into()),
                false,
                method,
                evidence,
            );
        }
        writer.verdict(Statement::Implicit(id), &place.implicit);
    }
    for (id, transition) in facts.transitions.entries() {
        writer.verdict(Statement::Dead(id), &transition.dead);
        writer.verdict(Statement::Live(id), &transition.live);
        if let Some(StructuralBound::Finite(most, invariant)) = &transition.firing_bound {
            writer.evidence(
                Statement::FiresAtMost(id, most.clone()),
                true,
                Method::StateEquation,
                &Evidence::Invariant(invariant.clone()),
            );
        }
    }
}

/// Whatever method has shown the net live, a theorem may do so too, here or in a smaller net.
fn of_liveness(net: &Net, budget: &Budget) -> Option<Proof> {
    let proof = |reductions, net: &Net, budget: &Budget| {
        let by = live_proof(net, budget)?.into();
        Some(Proof::Live { reductions, by })
    };
    proof(Vec::new(), net, &budget.share(0.5)).or_else(|| {
        let mut reduction = Reduction::of(net)?;
        let mut removed = Vec::new();
        loop {
            let before = removed.len();
            for place in net.places() {
                budget.check().ok()?;
                removed.extend(reduction.remove(place).then_some(place));
            }
            if removed.len() == before {
                return proof(removed, &reduction.finish()?, budget);
            }
        }
    })
}

struct Writer {
    certificate: Certificate,
    /// Where each shared piece of evidence went, by its address.
    positions: FxHashMap<*const (), usize>,
    name: fn(Method) -> &'static str,
}

impl Writer {
    fn entry(&mut self, statement: Statement, holds: bool, method: Method, proof: Proof) {
        self.certificate.entries.push(Entry {
            statement,
            holds,
            method: (self.name)(method).into(),
            proof,
            with_implicit: false,
        });
    }

    fn verdict(&mut self, statement: Statement, verdict: &Verdict) {
        if let Verdict::Holds(method, evidence) | Verdict::Fails(method, evidence) = verdict {
            self.evidence(statement, verdict.holds(), *method, evidence);
        }
    }

    fn evidence(&mut self, statement: Statement, holds: bool, method: Method, evidence: &Evidence) {
        let proof = match evidence {
            Evidence::Invariant(invariant) => Proof::Weights(self.share(invariant, |tables| {
                push(&mut tables.weights, invariant.weights.clone())
            })),
            Evidence::Repetition(counts) => Proof::Counts(
                self.share(counts, |tables| push(&mut tables.counts, counts.to_vec())),
            ),
            Evidence::Siphon(places) => Proof::Siphon(self.share(places, |tables| {
                push(&mut tables.place_sets, places.to_vec())
            })),
            Evidence::Places(places) if method == Method::Consequence(Premise::DeadSuppliers) => {
                Proof::Starved(places[0])
            }
            Evidence::Trace(run) => Proof::Run {
                list: self.list(run),
                steps: run.len(),
            },
            Evidence::Seen(run, steps) => Proof::Run {
                list: self.list(run),
                steps: *steps,
            },
            Evidence::Pump { prefix, cycle } => Proof::Pump {
                prefix: self.list(prefix),
                cycle: self.list(cycle),
            },
            Evidence::Refutation(proof) => {
                let dead = self.list(&proof.dead);
                let copy = || Refutation {
                    dead,
                    traps: proof.traps.clone(),
                    cases: proof.cases.clone(),
                };
                Proof::Refutation(self.share(proof, |tables| push(&mut tables.refutations, copy())))
            }
            Evidence::None
                if method == Method::Concurrency
                    && matches!(statement, Statement::Dead(_) | Statement::AtMost(..)) =>
            {
                Proof::Pairs
            }
            _ => Proof::None,
        };
        self.entry(statement, holds, method, proof);
    }

    fn list(&mut self, transitions: &Arc<[crate::net::TransitionId]>) -> usize {
        self.share(transitions, |tables| {
            push(&mut tables.transition_lists, transitions.to_vec())
        })
    }

    fn share<T: ?Sized>(
        &mut self,
        shared: &Arc<T>,
        add: impl FnOnce(&mut Certificate) -> usize,
    ) -> usize {
        *self
            .positions
            .entry(Arc::as_ptr(shared).cast())
            .or_insert_with(|| add(&mut self.certificate))
    }
}

fn push<T>(table: &mut Vec<T>, item: T) -> usize {
    table.push(item);
    table.len() - 1
}
