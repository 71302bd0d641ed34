//! Questions about all siphons or traps, put to a SAT solver so that they need not be listed.
//! Both can take exponential time.

use super::siphons::{Kind, Sets, is_marked};
use crate::algebra::{Budget, Stop};
use crate::net::{Id, IdVec, Net, PlaceId, TransitionArc, TransitionId};
use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, lbool};

const LONGEST_CLAUSE: usize = 16;
/// The work of a decision of the solver.
const DECISION_WORK: usize = 300;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PlaceSets {
    pub sets: Vec<Vec<PlaceId>>,
    pub complete: bool,
}

/// The search for a siphon that holds no marked trap (Commoner's property).
#[derive(Default)]
pub struct Search {
    pub siphon: Option<Vec<PlaceId>>,
    /// Without such a siphon, each holds one of these traps.
    pub traps: Vec<Vec<PlaceId>>,
    /// What the solver has learnt. The places are counted from 1, and then the transitions.
    pub clauses: Vec<Vec<i32>>,
}

/// Each siphon found either is a counterexample, or has a marked trap that no later one may hold. A
/// place without arcs does not count as a siphon.
pub fn search(net: &Net, budget: &Budget) -> Result<Search, Stop> {
    let mut search = Search::default();
    let used: Vec<PlaceId> = net
        .places()
        .filter(|&place| !net.consumers(place).is_empty())
        .collect();
    let mut finder = Finder::new(net, Kind::Siphon, &[&used], budget);
    let mut siphons = Sets::new(net, Kind::Siphon);
    let mut traps = Sets::new(net, Kind::Trap);
    let is_used = |set: &[PlaceId]| set.iter().any(|place| used.binary_search(place).is_ok());
    while let Some(found) = finder.next()? {
        let seed = found
            .iter()
            .find(|&&place| is_used(&[place]))
            .copied()
            .unwrap_or(found[0]);
        let siphon = siphons.around(seed, |place| found.binary_search(&place).is_ok());
        let siphon = siphons.shrink(siphon, is_used);
        let trap = traps.largest(&siphon);
        let Some(&marked) = trap.iter().find(|&&place| is_marked(net, &[place])) else {
            search.siphon = Some(siphon);
            break;
        };
        let trap = traps.around(marked, |place| trap.binary_search(&place).is_ok());
        let trap = traps.shrink(trap, |set| is_marked(net, set));
        finder.exclude(&trap);
        search.traps.push(trap);
        siphons.charge(budget)?;
        traps.charge(budget)?;
    }
    search.clauses = std::mem::take(&mut finder.solver.cb_mut().learnt);
    Ok(search)
}

/// The siphons or traps that meet each of the `required` sets and hold no smaller one that does.
pub fn minimal(
    net: &Net,
    kind: Kind,
    required: &[&[PlaceId]],
    most: usize,
    budget: &Budget,
) -> PlaceSets {
    let mut finder = Finder::new(net, kind, required, budget);
    let mut sets = Sets::new(net, kind);
    let meets_all = |set: &[PlaceId]| {
        required
            .iter()
            .all(|wanted| set.iter().any(|place| wanted.binary_search(place).is_ok()))
    };
    let mut list = PlaceSets::default();
    'listing: loop {
        let mut set = match finder.next() {
            Ok(Some(set)) if list.sets.len() < most => set,
            other => {
                list.complete = other == Ok(None);
                break;
            }
        };
        // Shrinking is quadratic, so it is done in pieces between looks at the clock.
        let mut needed = 0;
        while let Some(&place) = set.get(needed) {
            if sets.charge(budget).is_err() {
                break 'listing;
            }
            let smaller = sets.largest(
                &set.iter()
                    .copied()
                    .filter(|&other| other != place)
                    .collect::<Vec<_>>(),
            );
            if meets_all(&smaller) {
                set = smaller
            } else {
                needed += 1
            }
        }
        finder.exclude(&set);
        list.sets.push(set);
    }
    list.sets.sort();
    list
}

/// A literal as certificates number it.
pub fn literal_of(lit: Lit) -> i32 {
    (lit.var().idx() as i32 + 1) * if lit.sign() { 1 } else { -1 }
}

struct Finder {
    solver: Solver<Recorder>,
    members: Vec<Lit>,
}

struct Recorder {
    budget: Budget,
    learnt: Vec<Vec<i32>>,
}

impl Callbacks for Recorder {
    fn on_new_clause(&mut self, clause: &[Lit], kind: ClauseKind) {
        if kind == ClauseKind::Learnt {
            self.learnt
                .push(clause.iter().copied().map(literal_of).collect());
        }
    }

    fn stop(&self) -> bool {
        self.budget.spend(DECISION_WORK).is_err()
    }
}

impl Finder {
    fn new(net: &Net, kind: Kind, required: &[&[PlaceId]], budget: &Budget) -> Finder {
        let recorder = Recorder {
            budget: budget.clone(),
            learnt: Vec::new(),
        };
        let mut solver = Solver::new(Default::default(), recorder);
        let members: Vec<Lit> = net
            .places()
            .map(|_| Lit::new(solver.new_var(lbool::FALSE, true), true))
            .collect();
        // A long list of options gets a literal of its own, which keeps the clauses linear in the
        // arcs.
        let mut options: IdVec<TransitionId, Vec<Lit>> = IdVec::default();
        for transition in net.transitions() {
            let mut own: Vec<Lit> = kind
                .options(net, transition)
                .iter()
                .map(|arc| members[arc.place.index()])
                .collect();
            let is_long = own.len() > LONGEST_CLAUSE;
            let is_met = Lit::new(solver.new_var(lbool::FALSE, is_long), true);
            if is_long {
                own.push(!is_met);
                solver.add_clause_reuse(&mut own);
                own = vec![is_met];
            }
            options.push(own);
        }
        for place in net.places() {
            for &TransitionArc { transition, .. } in kind.obliged(net, place) {
                solver.add_clause_reuse(
                    &mut [&options[transition][..], &[!members[place.index()]]].concat(),
                );
            }
        }
        for wanted in required {
            solver
                .add_clause_reuse(&mut wanted.iter().map(|place| members[place.index()]).collect());
        }
        Finder { solver, members }
    }

    fn next(&mut self) -> Result<Option<Vec<PlaceId>>, Stop> {
        self.solver.cb().budget.spend(20 * self.members.len())?;
        let answer = self.solver.solve_limited(&[]);
        if answer == lbool::UNDEF {
            return Err(self
                .solver
                .cb()
                .budget
                .check()
                .err()
                .unwrap_or(Stop::Paused));
        }
        let is_member = |index: &usize| self.solver.value_lit(self.members[*index]) == lbool::TRUE;
        Ok((answer == lbool::TRUE).then(|| {
            (0..self.members.len())
                .filter(is_member)
                .map(PlaceId::new)
                .collect()
        }))
    }

    /// No later set holds all of these.
    fn exclude(&mut self, places: &[PlaceId]) {
        self.solver.add_clause_reuse(
            &mut places
                .iter()
                .map(|place| !self.members[place.index()])
                .collect(),
        );
    }
}
