//! An exploration that keeps a marking only if it marks some two places together for the first time
//! (Lipovetzky and Geffner's width). That is at most one marking for each pair, and finds the rare
//! meetings of a few processes that walks miss. It shows only what it sees.

use super::explore::Graph;
use super::lookout::Lookout;
use crate::algebra::Budget;
use crate::analysis::job::Job;
use crate::net::{Id, PlaceId};
use std::collections::VecDeque;

/// The table of pairs has a bit for each.
const MOST_PLACES: usize = 16_000;

pub fn explore(job: &Job, budget: &Budget) {
    let (net, places) = (job.net, job.net.place_count());
    if places > MOST_PLACES {
        return;
    }
    let (mut graph, mut lookout, words) = (Graph::new(job), Lookout::new(job, false), places.div_ceil(64));
    let (mut pairs, mut marked, mut after) = (vec![0_u64; places * words], vec![0_u64; words], vec![0_u64; words]);
    let bit = |place: PlaceId| (place.index() / 64, 1_u64 << (place.index() % 64));
    // Markings that mark a place for the first time go ahead.
    let (mut queue, mut rounds) = (VecDeque::from([0]), 0);
    while let Some(marking) = queue.pop_front().filter(|_| graph.may_go_on(rounds, budget)) {
        rounds += 1;
        graph.store.load(marking, &mut graph.game);
        for &place in &graph.game.changed {
            let (word, mask) = bit(place);
            marked[word] = marked[word] & !mask | if graph.game.marking()[place] > 0 { mask } else { 0 };
        }
        lookout.look(&mut graph.game, marking);
        for index in 0..graph.game.enabled().len() {
            let transition = graph.game.enabled()[index];
            after.copy_from_slice(&marked);
            for &(place, change) in net.effect(transition) {
                let ((word, mask), stays) = (bit(place), graph.game.marking()[place].saturating_add_signed(change) > 0);
                after[word] = after[word] & !mask | if stays { mask } else { 0 };
            }
            let (mut is_new, mut is_first) = (false, false);
            for &(place, _) in net.effect(transition).iter().filter(|change| change.1 > 0) {
                let met = &mut pairs[place.index() * words..][..words];
                is_first |= met[bit(place).0] & bit(place).1 == 0;
                is_new |= met
                    .iter_mut()
                    .zip(&after)
                    .fold(0, |fresh, (met, now)| fresh | now & !std::mem::replace(met, *met | now))
                    != 0;
            }
            if is_new && let Some((next, true)) = graph.follow(marking, transition) {
                if is_first { queue.push_front(next) } else { queue.push_back(next) }
            }
        }
    }
    graph.post(&mut lookout);
    job.conclude();
}
