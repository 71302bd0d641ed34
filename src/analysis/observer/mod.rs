//! Watches the markings that a search visits for anything that settles an open question.

mod goals;

use crate::analysis::firing::{Game, Graph};
use crate::analysis::knowledge::{
    ClaimGoal, Evidence, Finding, Findings, Knowledge, Method, Property, Question, Verdict,
};
use crate::net::Ends;
use crate::net::{IdVec, Net, PlaceId, Tokens, TransitionId};
use goals::Goals;
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
pub enum Sighting {
    Enabled(TransitionId),
    BlocksAlone(PlaceId),
    Tokens(PlaceId, Tokens),
    Unsafe,
    Deadlock,
    Stuck,
    Goal(usize),
    /// The transition can never fire again.
    Lost(TransitionId),
}

impl Sighting {
    /// Whether the user is shown its trace, which should then be short.
    pub fn is_shown(self) -> bool {
        matches!(
            self,
            Sighting::Unsafe | Sighting::Deadlock | Sighting::Stuck | Sighting::Goal(_)
        )
    }
}

/// A sighting, with the search's own number for the marking.
#[derive(Clone, Copy, Debug)]
pub struct Sighted {
    pub what: Sighting,
    pub at: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seek {
    /// Whatever is open, or has no trace yet.
    News,
    /// Also counterexamples that are known, in the hope of shorter ones.
    ShorterTraces,
}

/// Serves one turn of one engine.
pub struct Observer {
    pub goals: Goals,
    pub unseen: IdVec<TransitionId, bool>,
    may_be_implicit: IdVec<PlaceId, bool>,
    pub most: IdVec<PlaceId, Tokens>,
    /// Where each place's record stands among the sightings, if it is there.
    record: IdVec<PlaceId, usize>,
    ends: Ends,
    seeks_unsafe: bool,
    pub seeks_deadlock: bool,
    pub seeks_stuck: bool,
    pub sightings: Vec<Sighted>,
}

impl Observer {
    pub fn new(known: &Knowledge, seek: Seek) -> Self {
        let net = known.net;
        let again = seek == Seek::ShorterTraces;
        let is_wanted = |verdict: &Verdict| {
            verdict.is_open() || again && verdict.fails() || known.lacks_trace(verdict)
        };
        let is_walked = |verdict: &Verdict| matches!(verdict.evidence(), Some(Evidence::Seen(..)));
        let is_sought =
            |(goal, verdict): (&Option<ClaimGoal>, &Verdict)| match (goal, verdict.value()) {
                (None, _) => false,
                (Some(_), None) => true,
                (Some(goal), Some(holds)) => {
                    holds == goal.holds_if_reached && (again || verdict.trace().is_none())
                }
            };
        let claims = known.goals.iter().zip(&known.claims).enumerate();
        let sought = claims.filter_map(|(index, claim)| is_sought(claim).then_some(index));
        Observer {
            goals: Goals::new(net, known.goals.clone(), sought.collect()),
            unseen: known
                .transitions
                .iter()
                .map(|transition| transition.dead.is_open() || again && is_walked(&transition.dead))
                .collect(),
            may_be_implicit: known
                .places
                .iter()
                .map(|place| place.implicit.is_open())
                .collect(),
            most: known.places.iter().map(|place| place.at_least).collect(),
            record: IdVec::filled(usize::MAX, net.place_count()),
            ends: known.ends.clone(),
            seeks_unsafe: is_wanted(&known[Property::Safe]),
            seeks_deadlock: is_wanted(&known[Property::DeadlockFree]),
            seeks_stuck: is_wanted(&known[Property::NeverStuck]),

            sightings: Vec::new(),
        }
    }

    /// Looks at what has changed since the last marking.
    #[inline]
    pub fn look(&mut self, game: &mut Game, at: usize) {
        // A transition's turn can come without a change in its own places.
        if game.net.has_priorities() {
            game.close.extend(game.net.transitions());
            game.work += game.close.len();
        }
        for &transition in &game.close {
            if game.is_enabled(transition) {
                if std::mem::take(&mut self.unseen[transition]) {
                    self.sightings.push(Sighted {
                        what: Sighting::Enabled(transition),
                        at,
                    });
                }
            } else if let Some(place) = game.only_obstacle(transition)
                && std::mem::take(&mut self.may_be_implicit[place])
            {
                self.sightings.push(Sighted {
                    what: Sighting::BlocksAlone(place),
                    at,
                });
            }
        }
        for &place in &game.changed {
            self.count(place, game.marking()[place], at);
        }
        self.goals.look(game, |index| {
            self.sightings.push(Sighted {
                what: Sighting::Goal(index),
                at,
            })
        });
        game.close.clear();
        game.changed.clear();

        if game.enabled().is_empty() {
            self.look_at_deadlock(game, at);
        }
    }

    #[inline]
    fn count(&mut self, place: PlaceId, tokens: Tokens, at: usize) {
        if tokens > 1 && std::mem::take(&mut self.seeks_unsafe) {
            self.sightings.push(Sighted {
                what: Sighting::Unsafe,
                at,
            });
        }
        if tokens > self.most[place] {
            self.most[place] = tokens;
            let entry = Sighted {
                what: Sighting::Tokens(place, tokens),
                at,
            };
            match self.sightings.get_mut(self.record[place]) {
                Some(old) if matches!(old.what, Sighting::Tokens(same, _) if same == place) => {
                    *old = entry
                }
                _ => {
                    self.record[place] = self.sightings.len();
                    self.sightings.push(entry);
                }
            }
        }
    }

    fn look_at_deadlock(&mut self, game: &Game, at: usize) {
        if std::mem::take(&mut self.seeks_deadlock) {
            self.sightings.push(Sighted {
                what: Sighting::Deadlock,
                at,
            });
        }
        if self.seeks_stuck && !self.ends.includes(game.marking()) {
            self.seeks_stuck = false;
            self.sightings.push(Sighted {
                what: Sighting::Stuck,
                at,
            });
        }
    }

    /// Turns the sightings into findings.
    pub fn report(&mut self, found: &mut Findings, mut evidence: impl FnMut(Sighted) -> Evidence) {
        for sighted in self.sightings.drain(..) {
            let evidence = evidence(sighted);
            let mut holds = false;
            let question = match sighted.what {
                Sighting::Tokens(place, tokens) => {
                    found.push(Finding::AtLeast(place, tokens, evidence));
                    continue;
                }
                Sighting::Goal(index) => {
                    holds = self.goals.claims[index]
                        .as_ref()
                        .is_some_and(|claim| claim.holds_if_reached);
                    Question::Claim(index)
                }
                Sighting::Enabled(transition) => Question::Dead(transition),
                Sighting::Lost(transition) => Question::Live(transition),
                Sighting::BlocksAlone(place) => Question::Implicit(place),
                Sighting::Unsafe => Property::Safe.into(),
                Sighting::Deadlock => Property::DeadlockFree.into(),
                Sighting::Stuck => Property::NeverStuck.into(),
            };
            found.settle(question, holds, Method::Trace, evidence);
        }
    }

    /// The same for sightings at the markings of a graph.
    pub fn report_paths(&mut self, graph: &Graph, found: &mut Findings) {
        // Paths are spelled out one by one, so in a deep graph only so many steps are kept.
        let mut room = 2_000_000_usize;
        self.report(found, |Sighted { what, at }| {
            if room == 0 && !what.is_shown() {
                return Evidence::None;
            }
            let path = graph.path(0, at);
            room = room.saturating_sub(path.len());
            Evidence::Trace(path)
        });
    }
}

/// Reports what the initial marking shows. Nothing is fired.
pub fn look_at_start(known: &Knowledge, found: &mut Findings) {
    let mut observer = Observer::new(known, Seek::News);
    observer.look(&mut Game::new(known.net), 0);
    let empty = Evidence::Trace([].into());
    observer.report(found, |_| empty.clone());
}

/// Reports a cycle that raises the `grown` places and lowers none, unless a guard would stop it
/// (Karp and Miller). Returns whether it did.
pub fn report_pump(
    net: &Net,
    grown: &[PlaceId],
    prefix: impl FnOnce() -> Arc<[TransitionId]>,
    cycle: Arc<[TransitionId]>,
    found: &mut Findings,
) -> bool {
    let guards = net.guards_of(cycle.iter().copied());
    if guards
        .iter()
        .any(|guard| grown.binary_search(guard).is_ok())
    {
        return false;
    }
    let pump = Evidence::Pump {
        prefix: prefix(),
        cycle,
    };
    for &place in grown {
        found.settle(Question::Bounded(place), false, Method::Trace, pump.clone());
    }
    true
}
