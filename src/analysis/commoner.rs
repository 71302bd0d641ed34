//! Questions about all siphons or traps, put to a SAT solver so that they need not be listed.
//! Both can take exponential time.

use super::siphons::{Kind, Sets, is_marked};
use super::{Evidence, Method, PlaceSets, Verdict};
use crate::algebra::{Budget, Stopped};
use crate::net::{Id, IdVec, Net, PlaceId, TransitionId};
use batsat::{Callbacks, Lit, Solver, SolverInterface, lbool};

const LONGEST_CLAUSE: usize = 16;

/// Whether every siphon holds a marked trap. A place without arcs does not count as a siphon.
///
/// Each siphon found either is a counterexample, or has a marked trap that no later one may hold.
pub fn siphon_trap_property(net: &Net, budget: &Budget) -> Result<Verdict, Stopped> {
    let used: Vec<PlaceId> = net.places().filter(|&place| !net.consumers(place).is_empty()).collect();
    let mut finder = Finder::new(net, Kind::Siphon, &[&used], budget);
    let (mut siphons, mut traps) = (Sets::new(net, Kind::Siphon), Sets::new(net, Kind::Trap));
    let is_used = |set: &[PlaceId]| set.iter().any(|place| used.binary_search(place).is_ok());
    while let Some(found) = finder.next()? {
        let seed = found.iter().find(|&&place| is_used(&[place])).copied().unwrap_or(found[0]);
        let siphon = siphons.around(seed, |place| found.binary_search(&place).is_ok());
        let siphon = siphons.shrink(siphon, 50, is_used);
        let trap = traps.largest(&siphon);
        let Some(&marked) = trap.iter().find(|&&place| is_marked(net, &[place])) else {
            return Ok(Verdict::Fails(Method::SiphonTrap, Evidence::Siphon(siphon.into())));
        };
        let trap = traps.around(marked, |place| trap.binary_search(&place).is_ok());
        finder.exclude(&traps.shrink(trap, 50, |set| is_marked(net, set)));
    }
    Ok(Verdict::Holds(Method::SiphonTrap, Evidence::None))
}

/// The siphons or traps that meet each of the `required` sets and hold no smaller one that does.
pub fn minimal(net: &Net, kind: Kind, required: &[&[PlaceId]], most: usize, budget: &Budget) -> PlaceSets {
    let (mut finder, mut sets) = (Finder::new(net, kind, required, budget), Sets::new(net, kind));
    let meets_all =
        |set: &[PlaceId]| required.iter().all(|wanted| set.iter().any(|place| wanted.binary_search(place).is_ok()));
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
            if budget.is_spent() {
                break 'listing;
            }
            let smaller = sets.largest(&set.iter().copied().filter(|&other| other != place).collect::<Vec<_>>());
            if meets_all(&smaller) { set = smaller } else { needed += 1 }
        }
        finder.exclude(&set);
        list.sets.push(set);
    }
    list.sets.sort();
    list
}

struct Finder {
    solver: Solver<Clock>,
    members: Vec<Lit>,
}

struct Clock(Budget);

impl Callbacks for Clock {
    fn stop(&self) -> bool {
        self.0.is_spent()
    }
}

impl Finder {
    fn new(net: &Net, kind: Kind, required: &[&[PlaceId]], budget: &Budget) -> Finder {
        let mut solver = Solver::new(Default::default(), Clock(budget.clone()));
        let members: Vec<Lit> = net.places().map(|_| Lit::new(solver.new_var(lbool::FALSE, true), true)).collect();
        // A long list of options gets a literal of its own, which keeps the clauses linear in the arcs.
        let mut options: IdVec<TransitionId, Vec<Lit>> = IdVec::default();
        for transition in net.transitions() {
            let mut own: Vec<Lit> = kind.options(net, transition).iter().map(|arc| members[arc.0.index()]).collect();
            if own.len() > LONGEST_CLAUSE {
                let is_met = Lit::new(solver.new_var(lbool::FALSE, true), true);
                own.push(!is_met);
                solver.add_clause_reuse(&mut own);
                own = vec![is_met];
            }
            options.push(own);
        }
        for place in net.places() {
            for &(transition, _) in kind.obliged(net, place) {
                solver.add_clause_reuse(&mut [&options[transition][..], &[!members[place.index()]]].concat());
            }
        }
        for wanted in required {
            solver.add_clause_reuse(&mut wanted.iter().map(|place| members[place.index()]).collect());
        }
        Finder { solver, members }
    }

    fn next(&mut self) -> Result<Option<Vec<PlaceId>>, Stopped> {
        let answer = self.solver.solve_limited(&[]);
        if answer == lbool::UNDEF {
            return Err(Stopped);
        }
        let is_member = |index: &usize| self.solver.value_lit(self.members[*index]) == lbool::TRUE;
        Ok((answer == lbool::TRUE).then(|| (0..self.members.len()).filter(is_member).map(PlaceId::new).collect()))
    }

    /// No later set holds all of these.
    fn exclude(&mut self, places: &[PlaceId]) {
        self.solver.add_clause_reuse(&mut places.iter().map(|place| !self.members[place.index()]).collect());
    }
}
