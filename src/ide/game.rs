//! The token game, for the preview and for `pnet simulate`.

use crate::net::{Blocked, IdVec, Marking, NamedNet, Node, PlaceArc, PlaceId, TransitionId};
use crate::syntax::{nearest, spell};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

/// A marking and what it enables. A firing rechecks only the transitions that it can affect.
pub struct Game<'a> {
    named: &'a NamedNet,
    marking: Marking,
    enabled: Vec<TransitionId>,
    /// Of each transition in `enabled`.
    positions: IdVec<TransitionId, Option<usize>>,
    /// The transitions whose enabling depends on each place.
    watchers: IdVec<PlaceId, Vec<TransitionId>>,
}

impl<'a> Game<'a> {
    pub fn new(named: &'a NamedNet) -> Self {
        let net = &named.net;
        let mut game = Game {
            named,
            marking: net.initial().clone(),
            enabled: Vec::new(),
            positions: IdVec::filled(None, net.transition_count()),
            watchers: IdVec::filled(Vec::new(), net.place_count()),
        };
        for transition in net.transitions() {
            let tested = net
                .pre(transition)
                .iter()
                .copied()
                .chain(net.limits(transition));
            for PlaceArc { place, .. } in tested {
                game.watchers[place].push(transition);
            }
            game.recheck(transition);
        }
        game
    }

    pub fn marking(&self) -> &Marking {
        &self.marking
    }

    /// In no particular order.
    pub fn enabled(&self) -> &[TransitionId] {
        &self.enabled
    }

    /// Fires the transition, or says in a sentence why it cannot.
    pub fn fire(&mut self, transition: TransitionId) -> Result<(), String> {
        let net = &self.named.net;
        net.fire(&mut self.marking, transition)
            .map_err(|reason| self.explain(transition, reason))?;
        for id in net.transitions().take_while(|_| net.has_priorities()) {
            self.recheck(id);
        }
        for &PlaceArc { place, .. } in net.effect(transition) {
            for index in 0..self.watchers[place].len() {
                self.recheck(self.watchers[place][index]);
            }
        }
        Ok(())
    }

    fn recheck(&mut self, transition: TransitionId) {
        match (
            self.positions[transition],
            self.named.net.is_enabled(&self.marking, transition),
        ) {
            (None, true) => {
                self.positions[transition] = Some(self.enabled.len());
                self.enabled.push(transition);
            }
            (Some(position), false) => {
                self.positions[self.enabled[self.enabled.len() - 1]] = Some(position);
                self.positions[transition] = None;
                self.enabled.swap_remove(position);
            }
            _ => {}
        }
    }

    fn explain(&self, transition: TransitionId, reason: Blocked) -> String {
        let (place, need) = match reason {
            Blocked::Lacks(place, 1) => (place, "a token".to_owned()),
            Blocked::Lacks(place, weight) => (place, format!("{weight} tokens")),
            Blocked::Inhibited(place, 1) => (place, "no token".to_owned()),
            Blocked::Inhibited(place, 0) => (place, "more room than there can be".to_owned()),
            Blocked::Inhibited(place, limit) => (place, format!("fewer than {limit} tokens")),
            Blocked::Overflow(place) => (place, "more than 64 bits to count the tokens".to_owned()),
            Blocked::Outranked(other) => {
                let [own, other] =
                    [transition, other].map(|id| shown(&self.named.transitions[id].name));
                return format!("{own} cannot fire: {other} has priority");
            }
        };
        let [transition, name] = [
            &self.named.transitions[transition],
            &self.named.places[place],
        ]
        .map(|label| shown(&label.name));
        format!(
            "{transition} cannot fire: it needs {need} in {name}, which holds {}",
            self.marking[place]
        )
    }
}

/// Finds nodes by name, or else by their id in an imported file.
pub struct Names<'a>(FxHashMap<&'a str, Node>);

impl<'a> Names<'a> {
    pub fn new(named: &'a NamedNet) -> Self {
        let places = named
            .places
            .entries()
            .map(|(place, label)| (label, Node::Place(place)));
        let nodes = places.chain(
            named
                .transitions
                .entries()
                .map(|(id, label)| (label, Node::Transition(id))),
        );
        let ids = nodes
            .clone()
            .filter_map(|(label, node)| Some((label.id.as_deref()?, node)));
        Names(
            ids.chain(nodes.map(|(label, node)| (label.name.as_str(), node)))
                .collect(),
        )
    }

    pub fn get(&self, name: &str) -> Option<Node> {
        self.0
            .get(name)
            .or_else(|| self.0.get(name.nfc().collect::<String>().as_str()))
            .copied()
    }

    pub fn node(&self, name: &str) -> Result<Node, String> {
        self.get(name)
            .ok_or_else(|| self.unknown(name, "node", |_| true))
    }

    pub fn transition(&self, name: &str) -> Result<TransitionId, String> {
        let is_transition = |node: Node| node.transition().is_some();
        self.get(name)
            .and_then(Node::transition)
            .ok_or_else(|| self.unknown(name, "transition", is_transition))
    }

    fn unknown(&self, name: &str, kind: &str, fits: impl Fn(Node) -> bool) -> String {
        let known = self
            .0
            .iter()
            .filter(|(_, node)| fits(**node))
            .map(|(known, _)| *known);
        let hint = nearest(name, known)
            .map(|known| format!("; did you mean {}?", shown(known)))
            .unwrap_or_default();
        format!("the net has no {kind} {}{hint}", shown(name))
    }
}

fn shown(name: &str) -> String {
    format!("`{}`", spell(name))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model;

    const NET: &str = "place a = 3, b capacity 2, c\ntransition fill: a -> b\ntransition move: b -> c unless 2*c\n\
                       transition back: c -> a\ntransition peek: -> read 2*b";

    #[test]
    fn the_enabled_set_follows_the_plain_firing_rule() {
        let named = model::of_text(NET).net;
        let mut game = Game::new(&named);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut enabled = game.enabled().to_vec();
            enabled.sort();
            assert!(
                named
                    .net
                    .transitions()
                    .filter(|&t| named.net.is_enabled(game.marking(), t))
                    .eq(enabled)
            );
            game.fire(*random.choice(game.enabled()).unwrap()).unwrap();
        }
    }

    #[test]
    fn a_step_that_cannot_fire_says_why() {
        let named = model::of_text(NET).net;
        let names = Names::new(&named);
        let mut game = Game::new(&named);
        let mut fire = |name| {
            names
                .transition(name)
                .and_then(|transition| game.fire(transition))
        };
        assert_eq!(
            fire("move").unwrap_err(),
            "`move` cannot fire: it needs a token in `b`, which holds 0"
        );
        assert_eq!(
            fire("fil").unwrap_err(),
            "the net has no transition `fil`; did you mean `fill`?"
        );
        assert_eq!((fire("fill"), fire("fill")), (Ok(()), Ok(())));
        assert_eq!(
            fire("fill").unwrap_err(),
            "`fill` cannot fire: it needs fewer than 2 tokens in `b`, which holds 2"
        );
    }
}
