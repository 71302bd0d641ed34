//! The computed table of a diagram's operations.

use super::diagram::Node;

/// Remembers recent results, and forgets on a collision.
pub struct Cache {
    entries: Vec<([u32; 3], Node)>,
    stored: usize,
}

impl Default for Cache {
    fn default() -> Cache {
        Cache {
            entries: vec![([0; 3], 0); 1 << 10],
            stored: 0,
        }
    }
}

impl Cache {
    #[inline]
    fn slot(&self, key: [u32; 3]) -> usize {
        let mixed = (u64::from(key[0]) << 32 | u64::from(key[1]))
            .wrapping_add(u64::from(key[2]).wrapping_mul(0xd6e8_feb8_6659_fd93));
        (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.entries.len().trailing_zeros()))
            as usize
    }

    /// No key is all zeros.
    #[inline]
    pub fn get(&self, key: [u32; 3]) -> Option<Node> {
        Some(self.entries[self.slot(key)])
            .filter(|&(stored, _)| stored == key)
            .map(|(_, node)| node)
    }

    #[inline]
    pub fn put(&mut self, key: [u32; 3], node: Node) -> Node {
        self.stored += 1;
        if 2 * self.stored > self.entries.len() && self.entries.len() < 1 << 22 {
            let larger = vec![([0; 3], 0); 4 * self.entries.len()];
            for entry in std::mem::replace(&mut self.entries, larger)
                .into_iter()
                .filter(|&(stored, _)| stored != [0; 3])
            {
                let slot = self.slot(entry.0);
                self.entries[slot] = entry;
            }
        }
        let slot = self.slot(key);
        self.entries[slot] = (key, node);
        node
    }
}
