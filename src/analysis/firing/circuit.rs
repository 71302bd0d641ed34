//! A goal with its equal parts merged, so that a search can follow its truth from step to step.
//! A change of tokens costs only the gates that it flips.

use crate::algebra::Int;
use crate::net::{Goal, Linear, Marking};
use rustc_hash::FxHashMap;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Gate {
    Leaf(Linear),
    All(Vec<usize>),
    Any(Vec<usize>),
}

pub struct Circuit {
    /// Each after its inputs, so the last is the goal.
    pub gates: Vec<Gate>,
    readers: Vec<Vec<usize>>,
    /// The gates and their inputs, which is what one pass costs.
    pub size: usize,
}

/// For each gate, by how much it holds. One that is false has a negative margin.
pub struct Margins(Vec<Int>);

impl Circuit {
    pub fn new(goal: &Goal) -> Circuit {
        let mut circuit = Circuit {
            gates: Vec::new(),
            readers: Vec::new(),
            size: 0,
        };
        circuit.add(goal, &mut FxHashMap::default(), &mut FxHashMap::default());
        circuit
    }

    pub fn root(&self) -> usize {
        self.gates.len() - 1
    }

    pub fn leaves(&self) -> impl Iterator<Item = (usize, &Linear)> {
        let gates = self.gates.iter().enumerate();
        gates.filter_map(|(number, gate)| match gate {
            Gate::Leaf(leaf) => Some((number, leaf)),
            _ => None,
        })
    }

    pub fn margins(&self, marking: &Marking) -> Margins {
        let mut margins = Margins(Vec::with_capacity(self.gates.len()));
        for gate in &self.gates {
            let holding = |inputs: &[usize]| inputs.iter().filter(|&&at| margins.holds(at)).count();
            let margin = match gate {
                Gate::Leaf(leaf) => &leaf.bound - &leaf.value(marking),
                Gate::All(inputs) => Int::from(holding(inputs) as i64 - inputs.len() as i64),
                Gate::Any(inputs) => Int::from(holding(inputs) as i64 - 1),
            };
            margins.0.push(margin);
        }
        margins
    }

    /// Adds to the margin of a gate. Returns how many gates that has touched.
    #[inline]
    pub fn shift(&self, margins: &mut Margins, gate: usize, change: &Int) -> usize {
        let held = margins.holds(gate);
        margins.0[gate] += change;
        if margins.holds(gate) == held {
            return 1;
        }
        let change = if held { Int::MINUS_ONE } else { Int::ONE };
        let readers = self.readers[gate].iter();
        1 + readers
            .map(|&reader| self.shift(margins, reader, &change))
            .sum::<usize>()
    }

    fn add<'g>(
        &mut self,
        goal: &'g Goal,
        leaves: &mut FxHashMap<&'g Linear, usize>,
        others: &mut FxHashMap<Gate, usize>,
    ) -> usize {
        let (parts, kind): (_, fn(Vec<usize>) -> Gate) = match goal {
            Goal::All(parts) => (parts, Gate::All),
            Goal::Any(parts) => (parts, Gate::Any),
            Goal::Leaf(leaf) => {
                let known = leaves.entry(leaf);
                return *known.or_insert_with(|| self.push(Gate::Leaf(leaf.clone())));
            }
        };
        let inputs = parts.iter().map(|part| self.add(part, leaves, others));
        let mut inputs: Vec<usize> = inputs.collect();
        inputs.sort_unstable();
        inputs.dedup();
        let known = others.entry(kind(inputs));
        *known.or_insert_with_key(|gate| self.push(gate.clone()))
    }

    fn push(&mut self, gate: Gate) -> usize {
        let number = self.gates.len();
        self.size += 1 + match &gate {
            Gate::Leaf(leaf) => leaf.terms.len(),
            Gate::All(inputs) | Gate::Any(inputs) => {
                for &input in inputs {
                    self.readers[input].push(number);
                }
                inputs.len()
            }
        };
        self.gates.push(gate);
        self.readers.push(Vec::new());
        number
    }
}

impl Margins {
    #[inline]
    pub fn holds(&self, gate: usize) -> bool {
        !self.0[gate].is_negative()
    }

    pub fn of(&self, gate: usize) -> &Int {
        &self.0[gate]
    }
}
