//! Collects nodes and arcs in any order, and makes a [`Net`] of them.

use super::{IdVec, MAX_TOKENS, Marking, Net, PlaceArc, PlaceId, Priorities, Tokens, TransitionId};
use crate::net::Id;

/// The arcs between these two nodes add up to more than [`MAX_TOKENS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooHeavy {
    pub place: PlaceId,
    pub transition: TransitionId,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Input,
    Output,
    Read,
    Inhibitor,
}

#[derive(Clone, Copy, Debug)]
struct GivenArc {
    transition: TransitionId,
    place: PlaceId,
    kind: Kind,
    weight: Tokens,
}

#[derive(Clone, Debug, Default)]
pub struct NetBuilder {
    initial: Marking,
    capacities: IdVec<PlaceId, Option<Tokens>>,
    transitions: usize,
    priorities: Priorities,
    arcs: Vec<GivenArc>,
}

impl NetBuilder {
    pub fn place(&mut self, tokens: Tokens) -> PlaceId {
        self.capacities.push(None);
        self.initial.push(tokens)
    }

    pub fn transition(&mut self) -> TransitionId {
        self.transitions += 1;
        TransitionId::new(self.transitions - 1)
    }

    pub fn set_tokens(&mut self, place: PlaceId, tokens: Tokens) {
        self.initial[place] = tokens;
    }

    /// The caller refuses a capacity below the place's initial tokens.
    pub fn set_capacity(&mut self, place: PlaceId, capacity: Tokens) {
        self.capacities[place] = Some(capacity);
    }

    pub fn set_priorities(&mut self, priorities: Priorities) {
        self.priorities = priorities;
    }

    /// Repeated arcs add up.
    pub fn input(&mut self, transition: TransitionId, place: PlaceId, weight: Tokens) {
        self.arcs.push(GivenArc {
            transition,
            place,
            kind: Kind::Input,
            weight,
        });
    }

    /// Repeated arcs add up.
    pub fn output(&mut self, transition: TransitionId, place: PlaceId, weight: Tokens) {
        self.arcs.push(GivenArc {
            transition,
            place,
            kind: Kind::Output,
            weight,
        });
    }

    /// A test for at least `weight` tokens before firing. The tokens tested may be the ones
    /// consumed, and of repeated tests the strongest counts.
    pub fn read(&mut self, transition: TransitionId, place: PlaceId, weight: Tokens) {
        self.arcs.push(GivenArc {
            transition,
            place,
            kind: Kind::Read,
            weight,
        });
    }

    /// A test for fewer than `weight` tokens before firing. Of repeated tests the strongest counts.
    pub fn inhibitor(&mut self, transition: TransitionId, place: PlaceId, weight: Tokens) {
        self.arcs.push(GivenArc {
            transition,
            place,
            kind: Kind::Inhibitor,
            weight,
        });
    }

    /// `places` is sorted.
    pub fn without_arcs_of(mut self, places: &[PlaceId]) -> NetBuilder {
        self.arcs
            .retain(|arc| places.binary_search(&arc.place).is_err());
        self
    }

    /// Drops all places but the first so many.
    pub fn with_first_places(mut self, count: usize) -> NetBuilder {
        self.initial = self.initial.iter().copied().take(count).collect();
        self.capacities = self.capacities.iter().copied().take(count).collect();
        self.arcs.retain(|arc| arc.place.index() < count);
        self
    }

    pub fn build(mut self) -> Result<Net, TooHeavy> {
        self.arcs.sort_by_key(|arc| (arc.transition, arc.place));
        let mut net = Net {
            initial: self.initial,
            capacities: self.capacities,
            priorities: self.priorities,
            ..Net::default()
        };
        net.has_capacities = net.capacities.iter().any(Option::is_some);
        let mut pairs = self
            .arcs
            .chunk_by(|a, b| (a.transition, a.place) == (b.transition, b.place))
            .peekable();
        for transition in (0..self.transitions).map(TransitionId::new) {
            while let Some(arcs) = pairs.next_if(|arcs| arcs[0].transition == transition) {
                add_pair(&mut net, arcs)?;
            }
            for lists in [
                &mut net.pre,
                &mut net.post,
                &mut net.reads,
                &mut net.inhibitors,
            ] {
                lists.end_list();
            }
            net.effects.end_list();
        }
        net.consumers = net.pre.transposed(net.place_count());
        net.producers = net.post.transposed(net.place_count());
        net.changes = net.effects.transposed(net.place_count());
        Ok(net)
    }
}

/// Merges all the arcs between one transition and one place.
fn add_pair(net: &mut Net, arcs: &[GivenArc]) -> Result<(), TooHeavy> {
    let GivenArc {
        transition, place, ..
    } = arcs[0];
    let mut input: Tokens = 0;
    let mut output: Tokens = 0;
    let mut tested: Tokens = 0;
    let mut limit = None;
    for &GivenArc { kind, weight, .. } in arcs {
        match kind {
            Kind::Input => input = input.saturating_add(weight),
            Kind::Output => output = output.saturating_add(weight),
            Kind::Read => tested = tested.max(weight),
            Kind::Inhibitor => limit = Some(weight.min(limit.unwrap_or(weight))),
        }
    }
    let read = tested.saturating_sub(input);
    let pre = input + read;
    let post = output.saturating_add(read);
    if pre.max(post) > MAX_TOKENS {
        return Err(TooHeavy { place, transition });
    }
    for (lists, weight) in [
        (&mut net.pre, pre),
        (&mut net.post, post),
        (&mut net.reads, read),
    ] {
        lists
            .entries
            .extend((weight > 0).then_some(PlaceArc { place, weight }));
    }
    net.inhibitors
        .entries
        .extend(limit.map(|weight| PlaceArc { place, weight }));
    net.effects
        .entries
        .extend((pre != post).then_some(PlaceArc {
            place,
            weight: post as i64 - pre as i64,
        }));
    Ok(())
}

impl Net {
    /// A builder that holds this net, to add to it.
    pub fn to_builder(&self) -> NetBuilder {
        let mut builder = self.to_builder_without_guards();
        builder.capacities = self.capacities.clone();
        builder.priorities = self.priorities.clone();
        for transition in self.transitions() {
            for &PlaceArc { place, weight } in self.inhibitors(transition).iter() {
                builder.inhibitor(transition, place, weight);
            }
        }
        builder
    }

    /// The same without guards of any kind: a net that can do all that this one can.
    pub fn to_builder_without_guards(&self) -> NetBuilder {
        let mut builder = NetBuilder {
            initial: self.initial.clone(),
            capacities: IdVec::filled(None, self.place_count()),
            transitions: self.transition_count(),
            priorities: Priorities::default(),
            arcs: Vec::with_capacity(self.arc_count()),
        };
        for transition in self.transitions() {
            let read = |place| super::weight_of(self.reads(transition), place);
            for &PlaceArc { place, weight } in self.pre(transition) {
                builder.input(transition, place, weight - read(place));
                if read(place) > 0 {
                    builder.read(transition, place, weight);
                }
            }
            for &PlaceArc { place, weight } in self.post(transition).iter() {
                builder.output(transition, place, weight - read(place))
            }
        }
        builder
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arcs_add_up_and_a_read_arc_may_test_consumed_tokens() {
        let mut builder = NetBuilder::default();
        let p = builder.place(3);
        let t = builder.transition();
        builder.input(t, p, 1);
        builder.input(t, p, 1);
        builder.read(t, p, 3);
        builder.inhibitor(t, p, 5);
        let net = builder.build().unwrap();
        assert_eq!(
            net.pre(t),
            [PlaceArc {
                place: p,
                weight: 3
            }]
        );
        assert_eq!(
            net.post(t),
            [PlaceArc {
                place: p,
                weight: 1
            }]
        );
        assert_eq!(
            net.effect(t),
            [PlaceArc {
                place: p,
                weight: -2
            }]
        );
        assert_eq!(
            net.consumers(p),
            [crate::net::TransitionArc {
                transition: t,
                weight: 3
            }]
        );
        assert_eq!(net.to_builder().build().unwrap(), net);
    }

    #[test]
    fn a_sum_past_63_bits_is_refused() {
        let mut builder = NetBuilder::default();
        let place = builder.place(0);
        let transition = builder.transition();
        builder.output(transition, place, MAX_TOKENS);
        builder.output(transition, place, 1);
        assert_eq!(builder.build(), Err(TooHeavy { place, transition }));
    }
}
