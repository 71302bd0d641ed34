//! Unit propagation over a growing set of clauses. It never guesses.

use crate::analysis::Literal;

pub struct Clauses {
    /// The first two literals of each are watched.
    clauses: Vec<Vec<Literal>>,
    watching: Vec<Vec<usize>>,
    is_true: Vec<bool>,
    trail: Vec<Literal>,
    is_contradictory: bool,
}

fn slot(literal: Literal) -> usize {
    2 * literal.unsigned_abs() as usize + usize::from(literal < 0)
}

impl Clauses {
    /// Every literal given later is one of these atoms.
    pub fn new(atoms: usize) -> Clauses {
        let slots = 2 * atoms + 2;
        Clauses {
            clauses: Vec::new(),
            watching: vec![Vec::new(); slots],
            is_true: vec![false; slots],
            trail: Vec::new(),
            is_contradictory: false,
        }
    }

    pub fn add(&mut self, clause: &[Literal]) {
        let mut open: Vec<Literal> = clause
            .iter()
            .copied()
            .filter(|&literal| !self.is_true[slot(-literal)])
            .collect();
        open.sort_unstable();
        open.dedup();
        match open[..] {
            [] => self.is_contradictory = true,
            [only] => self.is_contradictory |= !self.assume([only]),
            [first, second, ..] => {
                for literal in [first, second] {
                    self.watching[slot(literal)].push(self.clauses.len());
                }
                self.clauses.push(open);
            }
        }
    }

    /// Whether denying the clause propagates to a contradiction.
    pub fn implies(&mut self, clause: &[Literal]) -> bool {
        let known = self.trail.len();
        let follows = self.is_contradictory || !self.assume(clause.iter().map(|literal| -literal));
        for literal in self.trail.drain(known..) {
            self.is_true[slot(literal)] = false;
        }
        follows
    }

    /// Returns false at a contradiction.
    fn assume(&mut self, literals: impl IntoIterator<Item = Literal>) -> bool {
        let mut pending = Vec::from_iter(literals);
        while let Some(literal) = pending.pop() {
            if self.is_true[slot(-literal)] {
                return false;
            } else if std::mem::replace(&mut self.is_true[slot(literal)], true) {
                continue;
            }
            self.trail.push(literal);
            for number in std::mem::take(&mut self.watching[slot(-literal)]) {
                let clause = &mut self.clauses[number];
                if clause[0] == -literal {
                    clause.swap(0, 1);
                }
                match (2..clause.len()).find(|&at| !self.is_true[slot(-clause[at])]) {
                    Some(at) => clause.swap(1, at),
                    None => pending.push(clause[0]),
                }
                self.watching[slot(clause[1])].push(number);
            }
        }
        true
    }
}
