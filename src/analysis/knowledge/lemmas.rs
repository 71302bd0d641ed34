//! The places that are declared `implicit`. Each is a lemma: it claims that it never blocks a firing.
//!
//! Every verdict is about the net without them. The net with them is analysed beside it, with one
//! more claim for each: no reachable marking enables a transition of the smaller net that the place
//! would block. If all these hold, then by induction both nets have the same firing sequences, and
//! what depends on those alone carries over. The larger net's state equation is the tighter one.

use super::facts::{Facts, PlaceFacts};
use super::problem::Problem;
use super::property::Property;
use super::question::Question;
use super::verdict::Verdict;
use crate::algebra::Int;
use crate::net::{Claim, Condition, Goal, Id, Net, PlaceId};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lemmas {
    /// The problem's net, with the implicit places after its own.
    pub net: Arc<Net>,
    /// Those whose inequality the initial marking breaks.
    pub broken_at_start: Vec<PlaceId>,
    /// The claims that name an implicit place, by their index. The problem has a blank for each.
    pub claims: BTreeMap<usize, Claim>,
}

/// What is known of the implicit places.
#[derive(Clone, Debug, Default)]
pub struct LemmaFacts {
    /// Whether each never blocks. It fails with a trace to a marking in which it would.
    pub verdicts: BTreeMap<PlaceId, Verdict>,
    /// What is known of [`Problem::with_lemmas`], once all of them hold.
    pub proved: Option<Arc<Facts>>,
}

impl LemmaFacts {
    pub fn all_hold(&self) -> bool {
        self.verdicts.values().all(Verdict::holds)
    }
}

impl Problem {
    pub fn lemma_places(&self) -> impl Iterator<Item = PlaceId> + use<> {
        let count = self
            .lemmas
            .as_ref()
            .map_or(0, |lemmas| lemmas.net.place_count());
        (self.net.place_count()..count).map(PlaceId::new)
    }

    /// The index of an implicit place's claim in [`Problem::with_lemmas`].
    pub fn claim_of_lemma(&self, place: PlaceId) -> usize {
        self.claims.len() + place.index() - self.net.place_count()
    }

    /// Whether the claim with this index names an implicit place.
    pub fn names_lemma(&self, index: usize) -> bool {
        let lemmas = self.lemmas.as_ref();
        lemmas.is_some_and(|lemmas| lemmas.claims.contains_key(&index))
    }

    /// The claim with this index, as the user has made it.
    pub fn stated_claim(&self, index: usize) -> &Claim {
        let naming = self
            .lemmas
            .as_ref()
            .and_then(|lemmas| lemmas.claims.get(&index));
        naming.unwrap_or(&self.claims[index])
    }

    /// The same questions about the net with its implicit places, which may hold tokens in an ending.
    pub fn with_lemmas(&self) -> Option<Problem> {
        let lemmas = self.lemmas.as_ref()?;
        let mut ends = self.ends();
        if !ends.is_empty() {
            ends.finals.extend(self.lemma_places());
        }
        let stated = (0..self.claims.len()).map(|index| self.restated(lemmas, index));
        let own = self.lemma_places().map(|place| self.lemma(lemmas, place));
        Some(Problem {
            net: lemmas.net.clone(),
            finals: Some(ends.finals),
            endings: ends.exact,
            claims: stated.chain(own).collect(),
            ..Problem::default()
        })
    }

    fn lemma(&self, lemmas: &Lemmas, place: PlaceId) -> Claim {
        match lemmas.broken_at_start.contains(&place) {
            true => never(&Goal::constant(true)),
            false => never(&Goal::would_block(&self.net, &lemmas.net, place)),
        }
    }

    /// A claim that would mean something else with more places is spelt out for the net without.
    fn restated(&self, lemmas: &Lemmas, index: usize) -> Claim {
        let net = &*self.net;
        match self.stated_claim(index) {
            Claim::Safe => {
                let crowded = |place| Goal::at_least(&[place], Int::from(2));
                never(&Goal::any(net.places().map(crowded)))
            }
            &Claim::Implicit(place) if place.index() < net.place_count() => {
                never(&Goal::blocks(net, place))
            }
            &Claim::Implicit(place) => self.lemma(lemmas, place),
            claim @ Claim::NeverConcurrent(_) => {
                Goal::of_claim(net, claim).map_or_else(|| claim.clone(), |(goal, _)| never(&goal))
            }
            claim => claim.clone(),
        }
    }

    /// Whether this answer about [`Problem::with_lemmas`] is also the answer about this problem,
    /// given that no implicit place ever blocks.
    pub fn carries_over(&self, larger: &Problem, question: Question, holds: bool) -> bool {
        use Property::*;
        match question {
            Question::Net(DeadlockFree | NeverStuck | Live | QuasiLive | CanAlwaysEnd | BFair) => {
                true
            }
            // The implicit places may be the only ones that grow, or that do not return.
            Question::Net(Bounded | Safe | Reversible | HasHomeState) => holds,
            Question::Net(_) | Question::Implicit(_) => false,
            Question::Bounded(_) | Question::Dead(_) | Question::Live(_) | Question::Ending(_) => {
                true
            }
            Question::Claim(index) => match &larger.claims[index] {
                Claim::NeverConcurrent(_) => false,
                claim => Question::behind(claim)
                    .is_none_or(|behind| self.carries_over(larger, behind, holds)),
            },
        }
    }
}

fn never(goal: &Goal) -> Claim {
    Claim::Always(Condition::Not(Box::new(goal.to_condition())))
}

impl Facts {
    /// The facts to show, which cover the implicit places too. `None` if there are none.
    ///
    /// Once they all hold, invariants, classes and structural bounds are those of the net with them.
    /// Until then they have no arcs. The verdicts on behaviour are never theirs.
    pub fn described(&self, problem: &Problem) -> Option<Facts> {
        let net = &problem.lemmas.as_ref()?.net;
        let mut shown = match &self.lemmas.proved {
            Some(proved) => self.over_structure_of(proved, problem),
            None => self.clone(),
        };
        for (&place, verdict) in &self.lemmas.verdicts {
            if self.lemmas.proved.is_none() {
                shown.places.push(PlaceFacts::default());
            }
            shown.places[place].implicit = verdict.clone();
            shown.places[place].is_redundant = false;
        }
        shown.net = Some(match self.lemmas.proved {
            Some(_) => net.clone(),
            None => {
                let mut builder = problem.net.to_builder();
                for _ in problem.lemma_places() {
                    builder.place(0);
                }
                Arc::new(builder.build().ok()?)
            }
        });
        Some(shown)
    }

    /// The same for a report, in which a place is implicit if the others, declared implicit or not,
    /// make it so.
    pub fn reported(&self, problem: &Problem) -> Option<Facts> {
        let mut shown = self.described(problem)?;
        for larger in self.lemmas.proved.iter().map(|larger| &larger.places) {
            for place in problem
                .net
                .places()
                .filter(|&place| larger[place].implicit.holds())
            {
                shown.places[place].implicit = larger[place].implicit.clone();
                shown.places[place]
                    .implicit_from
                    .clone_from(&larger[place].implicit_from);
                shown.places[place]
                    .implied_by
                    .clone_from(&larger[place].implied_by);
            }
        }
        Some(shown)
    }

    /// Where both have an answer, that of the larger net is shown, as its proof is the simpler one.
    fn over_structure_of(&self, larger: &Facts, problem: &Problem) -> Facts {
        let mut shown = larger.clone();
        shown.claims.truncate(self.claims.len());
        for question in Question::all(problem) {
            let is_of_structure =
                matches!(question, Question::Net(property) if property.is_of_structure());
            let is_same =
                !self[question].is_open() && self[question].value() == larger[question].value();
            let is_better_there = is_same
                && self[question].trace().is_none()
                && !matches!(
                    question,
                    Question::Implicit(_) | Question::Net(Property::Sound)
                )
                && larger[question].holds();
            if !is_of_structure && !is_better_there {
                *shown.verdict_mut(question) = self[question].clone();
            }
        }
        for (place, own) in self.places.entries() {
            let structural_bound = shown.places[place].structural_bound.take();
            shown.places[place] = PlaceFacts {
                structural_bound,
                ..own.clone()
            };
        }
        for (shown, own) in shown.transitions.iter_mut().zip(self.transitions.iter()) {
            shown.dead_after = own.dead_after;
            shown.lacks.clone_from(&own.lacks);
        }
        shown.jams.clone_from(&self.jams);
        shown.doubts.clone_from(&self.doubts);
        shown.values.clone_from(&self.values);
        shown.markings.clone_from(&self.markings);
        shown.cuts.clone_from(&self.cuts);
        shown.workflow.clone_from(&self.workflow);
        shown.design.timed.clone_from(&self.design.timed);
        shown.lemmas.verdicts.clone_from(&self.lemmas.verdicts);
        shown
    }
}
