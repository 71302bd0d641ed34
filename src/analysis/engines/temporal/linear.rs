//! Decides claims in LTL, by searching for a fair run that meets their negation. All searches share
//! one reachability graph.

use super::{PATIENCE, is_endless, report};
use crate::algebra::{Budget, Limit, MEMORY, Stop};
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::LazyGraph;
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Method, Question, TemporalClaim};
use crate::analysis::temporal::Product;
use crate::net::Temporal;
use std::collections::BTreeMap;
use std::sync::Arc;

pub struct Linear<'a> {
    graph: LazyGraph<'a>,
    searches: BTreeMap<usize, Search>,
}

struct Search {
    formula: Arc<Temporal>,
    /// The ways to break the formula that are left, the present one last. Each has its own
    /// automaton.
    cases: Vec<Temporal>,
    product: Option<Product>,
    /// Whether a case has been left undecided.
    is_partial: bool,
    /// How it has ended.
    end: Option<Outcome>,
}

impl<'a> Linear<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        Linear {
            graph: super::lazy_graph(known),
            searches: BTreeMap::new(),
        }
    }
}

impl<'a> Engine<'a> for Linear<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let claims: Vec<&TemporalClaim> = known
            .temporal_work()
            .filter(|claim| !claim.is_branching)
            .collect();
        self.searches.retain(|index, _| {
            claims
                .binary_search_by_key(index, |claim| claim.index)
                .is_ok()
        });
        for (done, claim) in claims.iter().enumerate() {
            budget.check_clock()?;
            let search = self
                .searches
                .entry(claim.index)
                .or_insert_with(|| Search::new(claim));
            if !Arc::ptr_eq(&search.formula, &claim.simplest) {
                *search = Search::new(claim);
            }
            if search.end.is_none() {
                match search.advance(
                    known,
                    claim,
                    &mut self.graph,
                    &budget.part(claims.len() - done),
                    found,
                ) {
                    Err(Stop::Paused) => {}
                    Err(Stop::Deadline) => return Err(Stop::Deadline),
                    end => search.finish(end),
                }
            }
            // Counting the bytes looks at every search.
            if done % (1 + claims.len() / 16) == 0 {
                self.make_room(budget)?;
            }
        }
        let ends: Option<Vec<Outcome>> = self.searches.values().map(|search| search.end).collect();
        ends.ok_or(Stop::Paused)?
            .into_iter()
            .try_fold(Status::Idle, |idle, end| end.map(|_| idle))
    }
}

impl Linear<'_> {
    /// Gives up the largest searches until the others fit.
    fn make_room(&mut self, budget: &Budget) -> Result<(), Stop> {
        let bytes = |search: &Search| search.product.as_ref().map_or(0, Product::bytes);
        let mut total = self.graph.bytes() + self.searches.values().map(bytes).sum::<usize>();
        while total > MEMORY / 4
            && let Some(largest) = self
                .searches
                .values_mut()
                .filter(|search| bytes(search) > 0)
                .max_by_key(|search| bytes(search))
        {
            total -= bytes(largest);
            largest.finish(Err(Stop::Limit(Limit::Memory)));
        }
        budget.hold(total)
    }
}

impl Search {
    fn new(claim: &TemporalClaim) -> Search {
        let cases = match claim.simplest.negated() {
            Temporal::Or(cases) => cases.into_iter().rev().collect(),
            only => vec![only],
        };
        Search {
            formula: claim.simplest.clone(),
            cases,
            product: None,
            is_partial: false,
            end: None,
        }
    }

    fn finish(&mut self, end: Outcome) {
        self.product = None;
        self.end = Some(end);
    }

    fn advance(
        &mut self,
        known: &Knowledge,
        claim: &TemporalClaim,
        graph: &mut LazyGraph,
        budget: &Budget,
        found: &mut Findings,
    ) -> Outcome {
        let question = Question::Claim(claim.index);
        let is_impatient = is_endless(known) || known[question].fails();
        while let Some(case) = self.cases.last() {
            let product = match &mut self.product {
                Some(product) => product,
                none => none.insert(Product::new(case)?),
            };
            let outcome = product.search(graph, &claim.fairness, budget);
            let prefix = product.sufficient_prefix(graph);
            if prefix.is_some_and(|prefix| report(known, claim, false, prefix, found)) {
                return Ok(Status::Done);
            }
            match outcome {
                Ok(None) => {}
                Ok(Some(run)) => {
                    report(known, claim, false, run, found);
                    return Ok(Status::Done);
                }
                // The next case may be the one that fails.
                Err(Stop::Paused) if is_impatient && product.expanded() > PATIENCE => {
                    self.is_partial = true
                }
                Err(stop) => return Err(stop),
            }
            self.product = None;
            self.cases.pop();
        }
        if !self.is_partial {
            found.settle(question, true, Method::Exploration, Evidence::None);
        }
        Ok(Status::Done)
    }
}
