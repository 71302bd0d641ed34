//! Watches the markings that a search visits for anything that settles an open question.

use super::game::Game;
use crate::analysis::job::Job;
use crate::analysis::{Evidence, Facts, Method};
use crate::net::{IdVec, PlaceId, Tokens, TransitionId};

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
        matches!(self, Sighting::Unsafe | Sighting::Deadlock | Sighting::Stuck | Sighting::Goal(_))
    }
}

pub struct Lookout<'a> {
    job: &'a Job<'a>,
    pub unseen: IdVec<TransitionId, bool>,
    may_be_implicit: IdVec<PlaceId, bool>,
    pub most: IdVec<PlaceId, Tokens>,
    /// Where each place's record stands among the sightings, if it is there.
    record: IdVec<PlaceId, usize>,
    is_final: IdVec<PlaceId, bool>,
    wants_unsafe: bool,
    wants_deadlock: bool,
    wants_stuck: bool,
    open_goals: Vec<bool>,
    /// The goals that each place bears on, and those to look at next.
    goals_of: IdVec<PlaceId, Vec<usize>>,
    due: Vec<usize>,
    goal_sizes: Vec<usize>,
    /// Each with the search's own name for the marking.
    pub sightings: Vec<(Sighting, usize)>,
}

impl<'a> Lookout<'a> {
    /// With `again`, also looks for counterexamples that are known, in the hope of shorter ones.
    pub fn new(job: &'a Job<'a>, again: bool) -> Self {
        let (net, facts) = (job.net, job.facts());
        let is_wanted = |verdict: &crate::analysis::Verdict| {
            verdict.is_open()
                || verdict.fails() && (again || verdict.trace().is_none() && verdict.method() != Some(Method::Trace))
        };
        let is_sought = |index: usize| {
            job.goals[index].as_ref().is_some_and(|(_, reaching_proves)| {
                facts.claims[index]
                    .value()
                    .is_none_or(|holds| holds == *reaching_proves && (again || facts.claims[index].trace().is_none()))
            })
        };
        let open_goals: Vec<bool> = (0..job.goals.len()).map(is_sought).collect();
        let due: Vec<usize> = (0..job.goals.len()).filter(|&index| open_goals[index]).collect();
        let (mut goals_of, mut goal_sizes) = (IdVec::filled(Vec::new(), net.place_count()), vec![1; job.goals.len()]);
        for &index in &due {
            for &(place, _) in job.goals[index].iter().flat_map(|goal| goal.0.leaves()).flat_map(|leaf| &leaf.terms) {
                goal_sizes[index] += 2;
                if goals_of[place].last() != Some(&index) {
                    goals_of[place].push(index);
                }
            }
        }
        let mut is_final = IdVec::filled(false, net.place_count());
        facts.finals.iter().for_each(|&place| is_final[place] = true);
        Lookout {
            job,
            unseen: facts.transitions.iter().map(|transition| transition.dead.is_open()).collect(),
            may_be_implicit: facts.places.iter().map(|place| place.implicit.is_open()).collect(),
            most: facts.places.iter().map(|place| place.at_least).collect(),
            record: IdVec::filled(usize::MAX, net.place_count()),
            is_final,
            wants_unsafe: is_wanted(&facts.properties.safe),
            wants_deadlock: is_wanted(&facts.properties.deadlock_free),
            wants_stuck: is_wanted(&facts.properties.never_stuck),
            open_goals,
            goals_of,
            due,
            goal_sizes,
            sightings: Vec::new(),
        }
    }

    /// Looks at what has changed since the last marking.
    #[inline]
    pub fn look(&mut self, game: &mut Game, at: usize) {
        for &transition in &game.close {
            if game.is_enabled(transition) {
                if std::mem::take(&mut self.unseen[transition]) {
                    self.sightings.push((Sighting::Enabled(transition), at));
                }
            } else if let Some(place) = game.only_obstacle(transition)
                && std::mem::take(&mut self.may_be_implicit[place])
            {
                self.sightings.push((Sighting::BlocksAlone(place), at));
            }
        }
        for &place in &game.changed {
            self.count(place, game.marking()[place], at);
            self.due.extend_from_slice(&self.goals_of[place]);
        }
        game.close.clear();
        game.changed.clear();
        if !self.due.is_empty() {
            self.look_at_goals(game, at);
        }
        if game.enabled().is_empty() {
            self.look_at_deadlock(game, at);
        }
    }

    #[inline]
    fn count(&mut self, place: PlaceId, tokens: Tokens, at: usize) {
        if tokens > 1 && std::mem::take(&mut self.wants_unsafe) {
            self.sightings.push((Sighting::Unsafe, at));
        }
        if tokens > self.most[place] {
            self.most[place] = tokens;
            let entry = (Sighting::Tokens(place, tokens), at);
            match self.sightings.get_mut(self.record[place]) {
                Some(old @ (Sighting::Tokens(..), _)) if matches!(old.0, Sighting::Tokens(same, _) if same == place) => {
                    *old = entry
                }
                _ => {
                    self.record[place] = self.sightings.len();
                    self.sightings.push(entry);
                }
            }
        }
    }

    fn look_at_goals(&mut self, game: &mut Game, at: usize) {
        self.due.sort_unstable();
        self.due.dedup();
        for index in self.due.drain(..) {
            if self.open_goals[index] {
                game.work += self.goal_sizes[index];
                if self.job.goals[index].as_ref().is_some_and(|goal| goal.0.is_reached(game.marking())) {
                    self.open_goals[index] = false;
                    self.sightings.push((Sighting::Goal(index), at));
                }
            }
        }
    }

    fn look_at_deadlock(&mut self, game: &Game, at: usize) {
        if std::mem::take(&mut self.wants_deadlock) {
            self.sightings.push((Sighting::Deadlock, at));
        }
        let is_astray = |(place, &tokens): (PlaceId, &Tokens)| tokens > 0 && !self.is_final[place];
        if self.wants_stuck && (!self.is_final.contains(&true) || game.marking().entries().any(is_astray)) {
            self.wants_stuck = false;
            self.sightings.push((Sighting::Stuck, at));
        }
    }

    pub fn seeks_deadlock(&self) -> bool {
        self.wants_deadlock || self.wants_stuck
    }

    /// Enters the sightings in the facts. Returns whether there were any.
    pub fn post(&mut self, mut evidence: impl FnMut(Sighting, usize) -> Evidence) -> bool {
        let found: Vec<_> = self.sightings.drain(..).map(|(sighting, at)| (sighting, evidence(sighting, at))).collect();
        let (any, mut facts) = (!found.is_empty(), self.job.facts());
        found.into_iter().for_each(|(sighting, evidence)| enter(self.job, &mut facts, sighting, evidence));
        any
    }
}

pub fn enter(job: &Job, facts: &mut Facts, sighting: Sighting, evidence: Evidence) {
    let verdict = match sighting {
        Sighting::Tokens(place, tokens) => return facts.places[place].reach(tokens, evidence),
        Sighting::Goal(claim) => return job.settle_goal(facts, claim, true, Method::Trace, evidence),
        Sighting::Enabled(transition) => &mut facts.transitions[transition].dead,
        Sighting::Lost(transition) => &mut facts.transitions[transition].live,
        Sighting::BlocksAlone(place) => &mut facts.places[place].implicit,
        Sighting::Unsafe => &mut facts.properties.safe,
        Sighting::Deadlock => &mut facts.properties.deadlock_free,
        Sighting::Stuck => &mut facts.properties.never_stuck,
    };
    verdict.settle(false, Method::Trace, evidence);
}

/// Enters what the initial marking shows. Nothing is fired.
pub fn look_at_start(job: &Job) {
    let mut lookout = Lookout::new(job, false);
    lookout.look(&mut Game::new(job.net), 0);
    let empty = Evidence::Trace([].into());
    lookout.post(|_, _| empty.clone());
}
