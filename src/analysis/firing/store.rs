//! A set of markings, each packed into as few bits as its places have needed so far.

use super::game::Game;
use crate::net::{Id, IdVec, Marking, PlaceArc, PlaceId, Tokens};
use hashbrown::HashTable;
use std::hash::BuildHasher;

pub struct Store {
    /// Where each place's bits are. No field spans two words.
    fields: IdVec<PlaceId, Field>,
    /// The place that owns each bit.
    owners: Vec<PlaceId>,
    words: usize,
    packed: Vec<u64>,
    numbers: HashTable<Entry>,
    count: usize,
    /// The marking that the game is in.
    current: Vec<u64>,
}

/// A marking's number. Its hash is kept, so that the table grows without reading the markings.
struct Entry {
    hash: u32,
    number: u32,
}

/// The table takes its position from the low bits of a hash, and its tag from the high ones.
pub fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[derive(Clone, Copy)]
struct Field {
    word: u32,
    shift: u8,
    bits: u8,
}

impl Field {
    #[inline]
    fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    #[inline]
    fn read(self, words: &[u64]) -> Tokens {
        words[self.word as usize] >> self.shift & self.mask()
    }

    #[inline]
    fn write(self, words: &mut [u64], tokens: Tokens) {
        let word = &mut words[self.word as usize];
        *word = *word & !(self.mask() << self.shift) | tokens << self.shift;
    }
}

fn bits_for(tokens: Tokens) -> u8 {
    (64 - tokens.leading_zeros()).max(1) as u8
}

impl Store {
    /// Holds `first` as number 0, with room for the `expected` tokens.
    pub fn new(first: &Marking, expected: impl Iterator<Item = Tokens>) -> Store {
        let mut store = Store::with_bits(
            first
                .iter()
                .zip(expected)
                .map(|(&tokens, more)| bits_for(tokens.max(more))),
        );
        for (place, &tokens) in first.entries() {
            store.fields[place].write(&mut store.current, tokens);
        }
        store.packed.extend_from_slice(&store.current);
        store.intern();
        store
    }

    fn with_bits(bits: impl Iterator<Item = u8>) -> Store {
        let mut fields = IdVec::default();
        let mut owners = Vec::new();
        for bits in bits {
            let place = PlaceId::new(fields.len());
            if owners.len() % 64 + bits as usize > 64 {
                owners.resize(owners.len().next_multiple_of(64), place);
            }
            fields.push(Field {
                word: (owners.len() / 64) as u32,
                shift: (owners.len() % 64) as u8,
                bits,
            });
            owners.resize(owners.len() + bits as usize, place);
        }
        let words = owners.len().div_ceil(64);
        Store {
            fields,
            owners,
            words,
            packed: Vec::new(),
            numbers: HashTable::new(),
            count: 0,
            current: vec![0; words],
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn words(&self) -> usize {
        self.words
    }

    pub fn bytes(&self) -> usize {
        8 * self.packed.len() + self.numbers.allocation_size()
    }

    #[inline]
    fn get(&self, number: usize) -> &[u64] {
        &self.packed[number * self.words..][..self.words]
    }

    pub fn tokens(&self, number: usize, place: PlaceId) -> Tokens {
        self.fields[place].read(self.get(number))
    }

    /// Brings the game, which only this method moves, to a stored marking.
    pub fn load(&mut self, number: usize, game: &mut Game) {
        for word in 0..self.words {
            let new = self.packed[number * self.words + word];
            let mut differing = std::mem::replace(&mut self.current[word], new) ^ new;
            while differing != 0 {
                let place = self.owners[64 * word + differing.trailing_zeros() as usize];
                let field = self.fields[place];
                differing &= !(field.mask() << field.shift);
                game.set(place, field.read(&self.current));
            }
        }
    }

    /// The number of the loaded marking plus this effect, and whether it is new. `None` if a count
    /// would not fit 64 bits.
    #[inline]
    pub fn successor(&mut self, effect: &[PlaceArc<i64>]) -> Option<(usize, bool)> {
        for &PlaceArc {
            place,
            weight: change,
        } in effect
        {
            let tokens = self.fields[place]
                .read(&self.current)
                .checked_add_signed(change)?;
            if tokens > self.fields[place].mask() {
                self.widen(place, tokens);
            }
        }
        let start = self.packed.len();
        self.packed.extend_from_slice(&self.current);
        for &PlaceArc {
            place,
            weight: change,
        } in effect
        {
            let field = self.fields[place];
            field.write(
                &mut self.packed[start..],
                field.read(&self.current).wrapping_add_signed(change),
            );
        }
        Some(self.intern())
    }

    /// Looks up the marking at the end of `packed`, which stays there only if it is new.
    #[inline]
    fn intern(&mut self) -> (usize, bool) {
        let (stored, last) = self.packed.split_at(self.count * self.words);
        let hash = rustc_hash::FxBuildHasher.hash_one(last) as u32;
        let is_same = |entry: &Entry| {
            entry.hash == hash
                && stored[entry.number as usize * self.words..][..self.words] == *last
        };
        let new = Entry {
            hash,
            number: self.count as u32,
        };
        let entry = self
            .numbers
            .entry(spread(hash), is_same, |entry| spread(entry.hash));
        let number = entry.or_insert(new).get().number as usize;
        let is_new = number == self.count;
        self.count += usize::from(is_new);
        self.packed.truncate(self.count * self.words);
        (number, is_new)
    }

    /// Packs everything anew. As that is expensive, a large store gives every place more room.
    #[cold]
    fn widen(&mut self, place: PlaceId, tokens: Tokens) {
        let spare = u8::from(self.count * self.fields.len() > 100_000);
        let bits = |(other, field): (PlaceId, &Field)| {
            if other == place {
                bits_for(tokens) + 1
            } else {
                field.bits + spare
            }
        };
        let mut wider = Store::with_bits(self.fields.entries().map(|entry| bits(entry).min(64)));
        let repack = |old: &[u64], fields: &[Field], new: &mut [u64]| {
            for (from, to) in self.fields.iter().zip(fields) {
                to.write(new, from.read(old));
            }
        };
        repack(&self.current, &wider.fields, &mut wider.current);
        for number in 0..self.count {
            wider.packed.resize((number + 1) * wider.words, 0);
            repack(
                self.get(number),
                &wider.fields,
                &mut wider.packed[number * wider.words..],
            );
            wider.intern();
        }
        *self = wider;
    }
}
