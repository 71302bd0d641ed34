//! The firing rule, in its plainest form. Searches have a faster one, and are checked against this.

use super::{IdVec, Net, PlaceArc, PlaceId, Tokens, TransitionId};

pub type Marking = IdVec<PlaceId, Tokens>;

/// A number of tokens in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PlaceTokens {
    pub place: PlaceId,
    pub tokens: Tokens,
}

/// Why a transition cannot fire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocked {
    /// The place has fewer tokens than this.
    Lacks(PlaceId, Tokens),
    /// An inhibitor arc or a capacity needs fewer tokens than this in the place.
    Inhibited(PlaceId, Tokens),
    /// This transition has priority, and can fire but for those with yet more.
    Outranked(TransitionId),
    /// The transition is enabled, but the place's count would not fit 64 bits.
    Overflow(PlaceId),
}

impl Net {
    /// The transition needs fewer than this many tokens in each place, by inhibitor or capacity.
    pub fn limits(&self, transition: TransitionId) -> impl Iterator<Item = PlaceArc> {
        let filled = self.effect(transition).iter().filter(|arc| arc.weight > 0);
        let rooms = filled.filter_map(
            |&PlaceArc {
                 place,
                 weight: change,
             }| {
                let too_many = self.capacity(place)?.saturating_add(1);
                Some(PlaceArc {
                    place,
                    weight: too_many.saturating_sub(change as Tokens),
                })
            },
        );
        self.inhibitors(transition).iter().copied().chain(rooms)
    }

    /// Every place that disables the transition. With none, it has concession.
    pub fn blockers(
        &self,
        marking: &Marking,
        transition: TransitionId,
    ) -> impl Iterator<Item = Blocked> {
        let lacking = self
            .pre(transition)
            .iter()
            .filter(|arc| marking[arc.place] < arc.weight);
        let inhibiting = self
            .limits(transition)
            .filter(|arc| marking[arc.place] >= arc.weight);
        let lacking = lacking.map(|arc| Blocked::Lacks(arc.place, arc.weight));
        lacking.chain(inhibiting.map(
            |PlaceArc {
                 place,
                 weight: limit,
             }| Blocked::Inhibited(place, limit),
        ))
    }

    pub fn is_enabled(&self, marking: &Marking, transition: TransitionId) -> bool {
        self.obstacle(marking, transition).is_none()
    }

    /// The first reason that disables the transition.
    pub fn obstacle(&self, marking: &Marking, transition: TransitionId) -> Option<Blocked> {
        let by_places = self.blockers(marking, transition).next();
        by_places.or_else(|| {
            self.outranked_by(marking, transition)
                .map(Blocked::Outranked)
        })
    }

    /// Fires the transition, or leaves the marking as it was.
    pub fn fire(&self, marking: &mut Marking, transition: TransitionId) -> Result<(), Blocked> {
        if let Some(reason) = self.obstacle(marking, transition) {
            return Err(reason);
        }
        let effect = self.effect(transition);
        if let Some(&PlaceArc { place, .. }) = effect
            .iter()
            .find(|arc| marking[arc.place].checked_add_signed(arc.weight).is_none())
        {
            return Err(Blocked::Overflow(place));
        }
        for &PlaceArc {
            place,
            weight: change,
        } in effect.iter()
        {
            marking[place] = marking[place].wrapping_add_signed(change)
        }
        Ok(())
    }

    /// The marking at the end of a trace that can fire. Unlike a replay, it reads each arc only
    /// once.
    pub fn end_of(&self, trace: &[TransitionId]) -> Marking {
        let mut counts = IdVec::filled(0_i64, self.transition_count());
        for &transition in trace {
            counts[transition] += 1;
        }
        let mut marking = self.initial().clone();
        for (transition, &count) in counts.entries().filter(|&(_, &count)| count > 0) {
            for &PlaceArc {
                place,
                weight: change,
            } in self.effect(transition)
            {
                marking[place] = marking[place].wrapping_add_signed(change.wrapping_mul(count));
            }
        }
        marking
    }

    /// The marking that a trace reaches from the initial one, or the step at which it cannot go on.
    pub fn replay(&self, trace: &[TransitionId]) -> Result<Marking, (usize, Blocked)> {
        let mut marking = self.initial().clone();
        for (step, &transition) in trace.iter().enumerate() {
            self.fire(&mut marking, transition)
                .map_err(|reason| (step, reason))?;
        }
        Ok(marking)
    }
}

#[cfg(test)]
mod tests {
    use crate::net::{Blocked, NetBuilder};

    #[test]
    fn a_capacity_limits_the_marking_after_firing() {
        let mut builder = NetBuilder::default();
        let p = builder.place(1);
        let t = builder.transition();
        builder.set_capacity(p, 3);
        builder.input(t, p, 1);
        builder.output(t, p, 2);
        let net = builder.build().unwrap();
        assert_eq!(net.replay(&[t, t]).unwrap()[p], 3);
        assert_eq!(net.replay(&[t, t, t]), Err((2, Blocked::Inhibited(p, 3))));
    }
}
