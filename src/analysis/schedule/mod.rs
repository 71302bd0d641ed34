//! Doubling rounds of work over the table of engines.
//!
//! In round k, each engine that applies and has something to answer gets its weight times 2^k units
//! of work. Engines read the knowledge as it stood when the step began, and their findings are
//! merged in the table's order. The deadline decides only how many rounds run, so equal input gives
//! equal evidence. Threads, the clock and pauses belong to the caller.

mod case;
mod slot;
pub mod table;

pub use slot::Turn;

use crate::algebra::{Budget, Limit, MEMORY};
use crate::analysis::knowledge::{Facts, Findings, Knowledge, Memory, Options, Problem, Topic};
use case::Case;
use slot::{Slot, State};
use table::{Phase, Row};
use typed_arena::Arena;

/// The work of weight 1 in round 0, and what each node and arc adds to it.
const UNIT: usize = 200_000;
const UNIT_BY_SIZE: usize = 10;
/// The structure stage starts in the round that gives it about this much, which most nets need
/// once.
const FIRST_STRUCTURE: usize = 400_000_000;

/// Runs each of the turns. They are in the order in which they had best start.
pub type Workers<'w> = &'w dyn Fn(Vec<Turn>);

/// Where an analysis keeps the problems that it derives.
pub type Storage = Arena<Problem>;

pub struct Analysis<'a> {
    root: Case<'a>,
    table: &'a [Row],
    storage: &'a Storage,
    round: u32,
}

impl<'a> Analysis<'a> {
    pub fn new(
        problem: &'a Problem,
        options: Options,
        table: &'a [Row],
        storage: &'a Storage,
        budget: &Budget,
    ) -> Self {
        let root = Case::new(Knowledge::new(problem, options, 0, budget), table);
        Analysis {
            root,
            table,
            storage,
            round: 0,
        }
    }

    /// Starts from what earlier analyses of the document have left.
    pub fn recall(&mut self, memory: &Memory) {
        if memory.recall(&mut self.root.known) {
            for slot in self
                .root
                .slots
                .iter_mut()
                .filter(|slot| slot.row.phase == Phase::Structure)
            {
                slot.end(State::Done);
            }
        }
    }

    /// Leaves the structure stage to later analyses, if it is complete and nothing else has been
    /// asked.
    pub fn remember(&self, memory: &mut Memory) {
        if self
            .root
            .slots
            .iter()
            .all(|slot| slot.row.phase != Phase::Structure || slot.state == State::Done)
        {
            memory.keep(&self.root.known);
        }
    }

    /// Adds questions, and starts the rounds from the first.
    pub fn ask(&mut self, topics: &[Topic]) {
        self.root.ask(topics);
        self.round = 0;
    }

    /// What is known after the last step. An open question has no true reason yet.
    pub fn facts(&self) -> &Facts {
        &self.root.known
    }

    /// Gives a turn to each engine that is due. Returns false if there is no work or no time left.
    pub fn step(&mut self, budget: &Budget, workers: Workers) -> bool {
        let mut cases = Vec::new();
        self.root
            .each(&mut |known, slots, ready| cases.push((known, slots, ready)));
        let rounds = cases
            .iter()
            .flat_map(|(_, slots, ready)| ready.iter().map(|&index| slots[index].round));
        let Some(earliest) = rounds.min() else {
            return false;
        };
        self.round = self.round.max(earliest);
        let round = self.round;
        let is_alone = cases.iter().map(|(_, _, ready)| ready.len()).sum::<usize>() == 1;

        let mut found: Vec<Vec<Findings>> = Vec::new();
        for (_, slots, ready) in &mut cases {
            ready.retain(|&index| slots[index].round <= round);
            found.push(ready.iter().map(|_| Findings::default()).collect());
        }
        let mut turns = Vec::new();
        for ((known, slots, ready), found) in cases.iter_mut().zip(&mut found) {
            let due = slots
                .iter_mut()
                .enumerate()
                .filter(|(index, _)| ready.contains(index));
            for ((_, slot), found) in due.zip(found) {
                let work = allowance(slot, known, round, is_alone);
                let is_deciding = slot.row.phase <= Phase::Deciding;
                let turn = Turn {
                    slot,
                    known,
                    budget: budget.with_allowance(work),
                    found,
                };
                // Long turns start first, so that the workers end together. Descriptions keep the
                // table's order.
                turns.push((if is_deciding { work } else { 0 }, turn));
            }
        }
        turns.sort_by_key(|&(work, _)| std::cmp::Reverse(work));
        workers(turns.into_iter().map(|(_, turn)| turn).collect());

        for ((known, _, _), found) in cases.iter_mut().zip(found) {
            for findings in found {
                case::enter(known, findings);
            }
        }
        free_memory(cases.into_iter().flat_map(|(_, slots, _)| slots).collect());
        self.root.tend_children(self.storage, self.table, budget);
        budget.check_clock().is_ok()
    }

    /// Ends the deciding, whether or not work is left. The next steps explain and describe.
    pub fn close(&mut self) {
        self.root.close();
        self.round = 0;
    }

    /// The facts, in which each open question has its reason.
    pub fn into_facts(self) -> Facts {
        self.root.into_facts()
    }
}

/// The work of a slot's turn in this round, which is then booked.
fn allowance(slot: &mut Slot, known: &Knowledge, round: u32, is_alone: bool) -> usize {
    let net = known.net;
    let unit = UNIT + UNIT_BY_SIZE * (net.arc_count() + net.place_count() + net.transition_count());
    let mut round = round;
    if slot.row.phase == Phase::Structure {
        round = round.max((FIRST_STRUCTURE / (unit * slot.row.weight)).max(1).ilog2());
    }
    slot.round = round + 1;
    // A description that runs alone gets all the time, since doubling would only make it start
    // again.
    if is_alone && slot.state == State::Fresh && slot.row.phase == Phase::Describing {
        return usize::MAX;
    }
    (unit * slot.row.weight).saturating_mul(2_usize.saturating_pow(round)) >> known.depth
}

/// Ends the engines that hold most, until the rest have room to double.
fn free_memory(mut slots: Vec<&mut Slot>) {
    let mut total: usize = slots.iter().map(|slot| slot.held).sum();
    slots.sort_by_key(|slot| slot.held);
    while total > MEMORY / 2
        && let Some(largest) = slots.pop()
    {
        total -= largest.held;
        largest.end(State::Limited(Limit::Memory));
    }
}
