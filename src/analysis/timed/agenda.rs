//! What is due when, for a clock that only moves forward: a hierarchical timing wheel (Varghese and
//! Lauck).
//!
//! An entry lies in the wheel of the highest digit in which its time differs from the clock, and
//! moves to a lower one when its slot comes up. So its cost is bounded by the digits of its delay,
//! however many entries there are.

use crate::net::Time;

const DIGIT_BITS: u32 = 6;
const SLOTS: usize = 1 << DIGIT_BITS;
const WHEELS: usize = Time::BITS.div_ceil(DIGIT_BITS) as usize;

pub struct Agenda<T> {
    clock: Time,
    due: Vec<T>,
    slots: Vec<Vec<(Time, T)>>,
    /// For each wheel, a bit for each slot that has entries.
    filled: [u64; WHEELS],
    len: usize,
}

impl<T> Agenda<T> {
    pub fn new() -> Self {
        Agenda {
            clock: 0,
            due: Vec::new(),
            slots: (0..WHEELS * SLOTS).map(|_| Vec::new()).collect(),
            filled: [0; WHEELS],
            len: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The time is no earlier than the last that [`Agenda::next_time`] gave.
    #[inline]
    pub fn push(&mut self, time: Time, entry: T) {
        self.len += 1;
        self.file(time, entry);
    }

    /// Moves the clock to the earliest entry.
    #[inline]
    pub fn next_time(&mut self) -> Option<Time> {
        if self.due.is_empty() {
            let wheel = self.filled.iter().position(|&slots| slots != 0)?;
            let index = wheel * SLOTS + self.filled[wheel].trailing_zeros() as usize;
            self.filled[wheel] &= self.filled[wheel] - 1;
            let mut entries = std::mem::take(&mut self.slots[index]);
            self.clock = entries.iter().map(|&(time, _)| time).min()?;
            for (time, entry) in entries.drain(..) {
                self.file(time, entry);
            }
            // It keeps its memory.
            self.slots[index] = entries;
        }
        Some(self.clock)
    }

    /// An entry for the time of the clock.
    #[inline]
    pub fn pop_due(&mut self) -> Option<T> {
        self.due.pop().inspect(|_| self.len -= 1)
    }

    #[inline]
    fn file(&mut self, time: Time, entry: T) {
        let Some(bit) = (time ^ self.clock).checked_ilog2() else {
            return self.due.push(entry);
        };
        let wheel = bit / DIGIT_BITS;
        let slot = (time >> (wheel * DIGIT_BITS)) as usize % SLOTS;
        self.filled[wheel as usize] |= 1 << slot;
        self.slots[wheel as usize * SLOTS + slot].push((time, entry));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_come_in_the_order_of_their_times() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut agenda = Agenda::new();
        let mut expected = vec![0];
        agenda.push(0, 0);
        let mut seen = Vec::new();
        while let Some(now) = agenda.next_time() {
            assert_eq!(agenda.pop_due(), Some(now));
            seen.push(now);
            for _ in 0..if expected.len() < 5000 { 2 } else { 0 } {
                let time = now + (rng.u128(..) >> rng.u32(20..128));
                agenda.push(time, time);
                expected.push(time);
            }
        }
        expected.sort_unstable();
        assert_eq!((seen, agenda.len()), (expected, 0));
    }
}
