//! Supports of rays as bit sets, and a tree that finds one within a given set.

/// Bit sets of one width, in a single allocation.
pub struct Supports {
    words: usize,
    bits: Vec<u64>,
    /// Each set folded into one word, to rule most tests out at a glance.
    digests: Vec<u64>,
}

impl Supports {
    pub fn new(width: usize) -> Supports {
        Supports {
            words: width.div_ceil(64),
            bits: Vec::new(),
            digests: Vec::new(),
        }
    }

    pub fn words(&self) -> usize {
        self.words
    }

    pub fn push_single(&mut self, bit: usize) {
        self.bits.resize(self.bits.len() + self.words, 0);
        self.digests.push(0);
        self.insert(self.digests.len() as u32 - 1, bit);
    }

    pub fn push_union(&mut self, a: u32, b: u32) {
        for word in 0..self.words {
            self.bits.push(self.get(a)[word] | self.get(b)[word]);
        }
        self.digests
            .push(self.digests[a as usize] | self.digests[b as usize]);
    }

    pub fn insert(&mut self, set: u32, bit: usize) {
        self.bits[set as usize * self.words + bit / 64] |= 1 << (bit % 64);
        self.digests[set as usize] |= 1 << (bit % 64);
    }

    #[inline]
    fn get(&self, set: u32) -> &[u64] {
        &self.bits[set as usize * self.words..][..self.words]
    }
}

/// Splits the sets on one bit after another. Each node knows the bits that all its sets share.
pub struct Tree {
    sets: Vec<u32>,
    nodes: Vec<Node>,
    shared: Vec<u64>,
    is_worth_a_pass: bool,
}

struct Node {
    sets: std::ops::Range<usize>,
    /// The next node that is not below this one. A leaf's is its successor.
    skip: usize,
}

const LEAF: usize = 12;
/// Below this many questions, looking at every set costs less than building the tree.
const WORTH_A_TREE: usize = 200;
/// The most words of all supports for which a tree is built, since that cannot be paused.
const LARGEST_TREE: usize = 1 << 22;

impl Tree {
    pub fn new(supports: &Supports, sets: Vec<u32>, questions: usize) -> Tree {
        let is_worth_it = questions >= WORTH_A_TREE && sets.len() * supports.words <= LARGEST_TREE;
        let mut tree = Tree {
            is_worth_a_pass: is_worth_it,
            sets,
            nodes: Vec::new(),
            shared: Vec::new(),
        };
        if !is_worth_it {
            tree.nodes.push(Node {
                sets: 0..tree.sets.len(),
                skip: 1,
            });
            tree.shared.resize(supports.words, 0);
        } else {
            tree.split(
                supports,
                0..tree.sets.len(),
                0,
                &mut vec![0; 64 * supports.words],
            );
        }
        tree
    }

    fn split(
        &mut self,
        supports: &Supports,
        range: std::ops::Range<usize>,
        depth: usize,
        counts: &mut [usize],
    ) {
        let node = self.nodes.len();
        let sets = &mut self.sets[range.clone()];
        self.nodes.push(Node {
            sets: range.clone(),
            skip: node + 1,
        });
        self.shared.extend((0..supports.words).map(|word| {
            sets.iter()
                .fold(!0, |all, &set| all & supports.get(set)[word])
        }));
        if sets.len() <= LEAF || depth == 48 {
            return;
        }
        let sample = sets.iter().step_by(sets.len().div_ceil(24));
        let size = sample.len();
        let mut seen = Vec::new();
        for bit in sample.flat_map(|&set| ones(supports.get(set))) {
            seen.extend((counts[bit] == 0).then_some(bit));
            counts[bit] += 1;
        }
        let best = seen
            .into_iter()
            .map(|bit| ((2 * std::mem::take(&mut counts[bit])).abs_diff(size), bit))
            .min();
        let Some((_, bit)) = best.filter(|&(imbalance, _)| imbalance < size) else {
            return;
        };
        let lacks = |set: u32| supports.get(set)[bit / 64] >> (bit % 64) & 1 == 0;
        let mut middle = 0;
        for at in 0..sets.len() {
            if lacks(sets[at]) {
                sets.swap(at, middle);
                middle += 1;
            }
        }
        self.split(
            supports,
            range.start..range.start + middle,
            depth + 1,
            counts,
        );
        self.split(supports, range.start + middle..range.end, depth + 1, counts);
        self.nodes[node].skip = self.nodes.len();
    }

    /// Leaves in `out` the candidates that may be adjacent to `first`. Returns the work done.
    ///
    /// A union of more than `largest` bits spans too large a face. And if some set has only one bit
    /// outside `first`, it lies within every union that has that bit and more.
    pub fn near(
        &self,
        supports: &Supports,
        first: u32,
        candidates: &[u32],
        largest: usize,
        out: &mut Vec<u32>,
    ) -> usize {
        let own = supports.get(first);
        let outside = |set: u32| {
            supports
                .get(set)
                .iter()
                .zip(own)
                .map(|(theirs, ours)| theirs & !ours)
        };
        let size = |set: u32| {
            outside(set)
                .map(|word| word.count_ones() as usize)
                .sum::<usize>()
        };
        let room = largest.saturating_sub(own.iter().map(|word| word.count_ones() as usize).sum());
        let mut singles = vec![0; supports.words];
        let mut work = candidates.len() * supports.words;
        if self.is_worth_a_pass && candidates.len() > 16 {
            let mut at = 0;
            while let Some(node) = self.nodes.get(at) {
                let shared = self.shared[at * supports.words..].iter().zip(own);
                work += supports.words;
                if shared
                    .map(|(theirs, ours)| (theirs & !ours).count_ones())
                    .sum::<u32>()
                    > 1
                {
                    at = node.skip;
                    continue;
                }
                at += 1;
                if node.skip == at {
                    work += node.sets.len() * supports.words;
                    for &set in self.sets[node.sets.clone()]
                        .iter()
                        .filter(|&&set| size(set) == 1)
                    {
                        for (all, word) in singles.iter_mut().zip(outside(set)) {
                            *all |= word;
                        }
                    }
                }
            }
        }
        let hits_single = |set: u32| {
            supports
                .get(set)
                .iter()
                .zip(&singles)
                .any(|(theirs, single)| theirs & single != 0)
        };
        out.clear();
        out.extend(candidates.iter().filter(|&&set| match size(set) {
            1 => true,
            size => size <= room && !hits_single(set),
        }));
        work
    }

    /// Whether a third set lies within the union of these two.
    pub fn has_third(&self, supports: &Supports, a: u32, b: u32, work: &mut usize) -> bool {
        let x = supports.get(a);
        let y = supports.get(b);
        let digest = supports.digests[a as usize] | supports.digests[b as usize];
        let within = |set: &[u64]| {
            x.iter()
                .zip(y)
                .zip(set)
                .all(|((x, y), set)| set & !(x | y) == 0)
        };
        let is_third = |&set: &u32| {
            supports.digests[set as usize] & !digest == 0
                && set != a
                && set != b
                && within(supports.get(set))
        };
        let mut at = 0;
        while let Some(node) = self.nodes.get(at) {
            *work += 1 + supports.words / 2;
            if !within(&self.shared[at * supports.words..]) {
                at = node.skip;
                continue;
            }
            at += 1;
            if node.skip == at {
                *work += node.sets.len();
                if self.sets[node.sets.clone()].iter().any(is_third) {
                    return true;
                }
            }
        }
        false
    }
}

fn ones(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(index, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
            .take_while(|&rest| rest != 0);
        rests.map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}
