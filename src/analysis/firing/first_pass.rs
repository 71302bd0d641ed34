//! A depth-first walk with backtracking that tries to fire every transition once, in time linear in
//! the net. What it sees spares the structure stage most of its linear programs.

use super::game::Game;
use crate::net::{IdVec, Marking, Net, PlaceId, Tokens, TransitionId};
use std::sync::Arc;

/// How many old transitions may fire in a row on the way to a new one.
const DETOUR: usize = 12;
/// The steps of all the runs that one pass keeps.
const MOST_STEPS: usize = 4_000_000;

#[derive(Clone)]
pub struct Seen {
    /// The most tokens in each place.
    pub most: Marking,
    pub enabled: IdVec<TransitionId, bool>,
    /// Runs that show it, as far as there was room for them.
    pub runs: Vec<Run>,
}

#[derive(Clone)]
pub struct Run {
    pub steps: Arc<[TransitionId]>,
    /// Each with the number of steps after which it was seen.
    pub news: Vec<(News, usize)>,
}

#[derive(Clone, Copy)]
pub enum News {
    Enabled(TransitionId),
    Tokens(PlaceId, Tokens),
}

impl Seen {
    pub fn nothing(net: &Net) -> Seen {
        Seen {
            most: net.initial().clone(),
            enabled: IdVec::filled(false, net.transition_count()),
            runs: Vec::new(),
        }
    }
}

pub fn first_pass(net: &Net) -> Seen {
    let mut game = Game::new(net);
    let mut seen = Seen::nothing(net);
    // Backtracking at once suits nested blocks, while processes that synchronise must first go
    // round their cycles.
    for detour in [0, DETOUR] {
        if seen.enabled.contains(&false) {
            game.move_to(net.initial());
            pass(&mut game, detour, &mut seen);
        }
    }
    seen
}

fn pass(game: &mut Game, longest_detour: usize, seen: &mut Seen) {
    let count = game.net.transition_count();
    let end = game.work + 1000 + 16 * game.net.arc_count();
    let mut fired = IdVec::filled(0_u32, count);
    let mut is_noted = IdVec::filled(false, count);
    // Each transition with the length of the run when it was first enabled.
    let mut untried = Vec::new();
    let mut run = Vec::new();
    let mut detour = 0;
    let mut room = MOST_STEPS;
    let mut news = Vec::new();
    let mut keep = |run: &[TransitionId], news: Vec<(News, usize)>, seen: &mut Seen| {
        if let Some(&(_, length)) = news.last()
            && let Some(rest) = room.checked_sub(length)
        {
            room = rest;
            seen.runs.push(Run {
                steps: run[..length].into(),
                news,
            });
        }
    };
    game.close = game.enabled().to_vec();
    while game.work < end {
        for &transition in game
            .close
            .iter()
            .filter(|&&transition| game.is_enabled(transition))
        {
            if !std::mem::replace(&mut seen.enabled[transition], true) {
                news.push((News::Enabled(transition), run.len()));
            }
            untried.extend(
                (!std::mem::replace(&mut is_noted[transition], true))
                    .then_some((transition, run.len())),
            );
        }
        for &place in game.changed.iter() {
            let tokens = game.marking()[place];
            if tokens > seen.most[place] {
                seen.most[place] = tokens;
                news.push((News::Tokens(place, tokens), run.len()));
            }
        }
        game.close.clear();
        game.changed.clear();
        while untried
            .pop_if(|(transition, _)| fired[*transition] > 0)
            .is_some()
        {}
        let rarest = || {
            game.enabled()
                .iter()
                .rev()
                .take(16)
                .copied()
                .min_by_key(|&transition| fired[transition])
        };
        // Other branches of the net fire only while the latest one waits at a join that has never
        // fired.
        let waiting = run
            .last()
            .into_iter()
            .flat_map(|&last| game.net.post(last))
            .flat_map(|arc| game.net.consumers(arc.place));
        let next = match untried.last() {
            Some(&(latest, _)) if game.is_enabled(latest) => Some(latest),
            _ if detour < longest_detour => rarest(),
            _ => rarest().filter(|&transition| {
                fired[transition] == 0 && waiting.take(16).any(|arc| fired[arc.transition] == 0)
            }),
        };
        if let Some(transition) = next {
            detour = if fired[transition] == 0 {
                0
            } else {
                detour + 1
            };
            fired[transition] += 1;
            if !game.fire(transition, 1) {
                break;
            }
            run.push(transition);
        } else if let Some(&(latest, length)) = untried.last() {
            if news.last().is_some_and(|&(_, at)| at > length) {
                keep(&run, std::mem::take(&mut news), seen);
            }
            for transition in run.drain(length.min(run.len())..).rev() {
                game.undo(transition);
            }
            // Earlier backtracking may have undone the steps that enabled it.
            fired[latest] += u32::from(!game.is_enabled(latest));
        } else {
            break;
        }
    }
    keep(&run, news, seen);
}
