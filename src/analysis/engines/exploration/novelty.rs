//! Width-2 search (Lipovetzky and Geffner): a marking is kept only if it marks some two places
//! together for the first time. That is at most one marking for each pair, and finds the rare
//! meetings of a few processes that walks miss. It shows only what it sees.

use crate::algebra::Budget;
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::Explorer;
use crate::analysis::knowledge::{Findings, Knowledge};
use crate::analysis::observer::{Observer, Seek};
use crate::net::{Id, PlaceArc, PlaceId, TransitionId};
use std::collections::VecDeque;

/// The table of pairs has a bit for each.
const MOST_PLACES: usize = 16_000;

pub struct Novelty<'a> {
    explorer: Explorer<'a>,
    /// Markings that mark a place for the first time go ahead.
    queue: VecDeque<usize>,
    /// For each place, the set of places that it has been marked with.
    partners: Vec<u64>,
    /// The marked places of the visited marking, and of one of its successors.
    marked: Vec<u64>,
    after: Vec<u64>,
}

impl<'a> Novelty<'a> {
    pub fn applies(known: &Knowledge) -> bool {
        known.net.place_count() <= MOST_PLACES
    }

    pub fn new(known: &Knowledge<'a>) -> Self {
        let places = known.net.place_count();
        let words = places.div_ceil(64);
        Novelty {
            explorer: super::explorer(known),
            queue: VecDeque::from([0]),
            partners: vec![0; places * words],
            marked: vec![0; words],
            after: vec![0; words],
        }
    }

    fn search(&mut self, observer: &mut Observer, budget: &Budget) -> Outcome {
        while let Some(&marking) = self.queue.front() {
            self.explorer.visit(marking, budget)?;
            self.queue.pop_front();
            let game = &mut self.explorer.game;
            for &place in &game.changed {
                set(&mut self.marked, place, game.marking()[place] > 0);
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
        let words = self.marked.len();
        game.work += 4 + effect.len() * (1 + words / 8);
        self.after.copy_from_slice(&self.marked);
        for &PlaceArc {
            place,
            weight: change,
        } in effect
        {
            set(
                &mut self.after,
                place,
                game.marking()[place].saturating_add_signed(change) > 0,
            );
        }
        let mut new_pairs = 0;
        let mut has_new_place = false;
        for &PlaceArc { place, .. } in effect.iter().filter(|arc| arc.weight > 0) {
            let partners = &mut self.partners[place.index() * words..][..words];
            has_new_place |= partners[place.index() / 64] >> (place.index() % 64) & 1 == 0;
            for (earlier, now) in partners.iter_mut().zip(&self.after) {
                new_pairs |= now & !*earlier;
                *earlier |= now;
            }
        }
        if new_pairs != 0
            && let Some(next) = self.explorer.discover(transition)
        {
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

fn set(bits: &mut [u64], place: PlaceId, is_in: bool) {
    let shift = place.index() % 64;
    let word = &mut bits[place.index() / 64];
    *word = *word & !(1 << shift) | u64::from(is_in) << shift;
}
