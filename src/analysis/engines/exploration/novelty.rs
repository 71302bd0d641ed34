//! Width-2 search (Lipovetzky and Geffner): a marking is kept only if it marks some two places
//! together for the first time. That is at most one marking for each pair, and finds the rare
//! meetings of a few processes that walks miss. It shows only what it sees.

use crate::algebra::Budget;
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::Explorer;
use crate::analysis::knowledge::{Findings, Knowledge};
use crate::analysis::observer::{Observer, Seek};
use crate::net::{Id, IdVec, PlaceArc, PlaceId, TransitionId};
use fixedbitset::FixedBitSet;
use std::collections::VecDeque;

pub struct Novelty<'a> {
    explorer: Explorer<'a>,
    /// Markings that mark a place for the first time go ahead.
    queue: VecDeque<usize>,
    /// For each place, the set of places that it has been marked with.
    partners: IdVec<PlaceId, FixedBitSet>,
    /// The marked places of the visited marking, and of one of its successors.
    marked: FixedBitSet,
    after: FixedBitSet,
}

impl<'a> Novelty<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        let places = known.net.place_count();
        let none = FixedBitSet::with_capacity(places);
        Novelty {
            explorer: super::explorer(known),
            queue: VecDeque::from([0]),
            partners: IdVec::filled(none.clone(), places),
            marked: none.clone(),
            after: none,
        }
    }

    fn search(&mut self, observer: &mut Observer, budget: &Budget) -> Outcome {
        while let Some(&marking) = self.queue.front() {
            self.explorer.visit(marking, budget)?;
            self.queue.pop_front();
            let game = &mut self.explorer.game;
            for &place in &game.changed {
                self.marked.set(place.index(), game.marking()[place] > 0);
            }
            observer.look(game, marking);
            for index in 0..game.enabled().len() {
                self.try_firing(self.explorer.game.enabled()[index]);
            }
        }
        Ok(Status::Done)
    }

    fn try_firing(&mut self, transition: TransitionId) {
        let game = &mut self.explorer.game;
        let effect = game.net.effect(transition);
        game.work += 4 + effect.len() * (1 + self.marked.len() / 512);
        self.after.clone_from(&self.marked);
        for arc in effect {
            let tokens = game.marking()[arc.place].saturating_add_signed(arc.weight);
            self.after.set(arc.place.index(), tokens > 0);
        }
        let mut has_new_pair = false;
        let mut has_new_place = false;
        for &PlaceArc { place, .. } in effect.iter().filter(|arc| arc.weight > 0) {
            let partners = &mut self.partners[place];
            if !self.after.is_subset(partners) {
                has_new_pair = true;
                has_new_place |= !partners[place.index()];
                partners.union_with(&self.after);
            }
        }
        if has_new_pair && let Some(next) = self.explorer.discover(transition) {
            if has_new_place {
                self.queue.push_front(next)
            } else {
                self.queue.push_back(next)
            }
        }
    }
}

impl<'a> Engine<'a> for Novelty<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let mut observer = super::observe(known, Seek::News, &mut self.explorer.game);
        let outcome = self.search(&mut observer, budget);
        observer.report_paths(&self.explorer.graph, found);
        outcome
    }
}
