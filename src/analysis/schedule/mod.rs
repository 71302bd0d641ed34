//! Doubling rounds of work over the table of engines.
//!
//! In round k, each engine that applies and has something to answer gets its weight times 2^k units
//! of work. Engines read the knowledge as it stood when the step began, and their findings are
//! merged in the table's order. The deadline decides only how many rounds run, so equal input gives
//! equal evidence. Threads, the clock and pauses belong to the caller.

mod case;
mod companion;
mod slot;
pub mod table;

pub use slot::Turn;

use crate::algebra::{Budget, Limit, MEMORY};
use crate::analysis::knowledge::{Facts, Findings, Knowledge, Memory, Options, Problem, Topic};
use case::Case;
use companion::Companion;
use slot::{Slot, State};
use table::{Phase, Row};
use typed_arena::Arena;

/// The structure stage starts in the round that gives it about this much, which most nets need
/// once. It gets more if no other question is waiting.
const FIRST_STRUCTURE: usize = 100_000_000;
const FIRST_STRUCTURE_ALONE: usize = 400_000_000;

/// Runs each of the turns. They are in the order in which they had best start.
pub type Workers<'w> = &'w dyn Fn(Vec<Turn>);

/// Where an analysis keeps the problems that it derives.
pub type Storage = Arena<Problem>;

pub struct Analysis<'a> {
    root: Case<'a>,
    companion: Option<Companion<'a>>,
    table: &'a [Row],
    storage: &'a Storage,
    round: u32,
    /// The count of faults at the last explanation.
    explained: usize,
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
            companion: Companion::of(&root.known, table, storage, budget),
            root,
            table,
            storage,
            round: 0,
            explained: 0,
        }
    }

    /// Starts from what the analyses of earlier versions of the document have left.
    pub fn recall(&mut self, memory: &Memory) {
        if memory.recall(&mut self.root.known) {
            self.end_structure();
        }
    }

    /// Goes on from where the last analysis of this problem ended.
    pub fn resume(&mut self, memory: &Memory) {
        if memory.resume(&mut self.root.known) {
            self.end_structure();
        }
    }

    fn end_structure(&mut self) {
        for slot in &mut self.root.slots {
            if slot.row.phase == Phase::Structure {
                slot.end(State::Done);
            }
        }
    }

    /// Leaves what is known to later analyses.
    pub fn remember(&self, memory: &mut Memory) {
        let is_done = |slot: &Slot| slot.row.phase != Phase::Structure || slot.state == State::Done;
        memory.keep(&self.root.known, self.root.slots.iter().all(is_done));
    }

    /// Explains the faults that are new since the last call, so that they can be shown at once.
    pub fn explain(&mut self, budget: &Budget) {
        let known = &mut self.root.known;
        if std::mem::replace(&mut self.explained, known.faults()) == known.faults() {
            return;
        }
        for explanation in table::FIRST_EXPLANATIONS {
            let mut found = Findings::default();
            // One that is stopped is made again when the deciding is over.
            explanation(known, budget, &mut found).ok();
            case::enter(known, found);
        }
    }

    /// Adds questions, and starts the rounds from the first.
    pub fn ask(&mut self, topics: &[Topic]) {
        self.root.ask(topics);
        if let Some(companion) = &mut self.companion {
            companion.ask(topics);
        }
        self.round = 0;
    }

    #[cfg(test)]
    pub fn round(&self) -> u32 {
        self.round
    }

    /// What is known after the last step. An open question has no true reason yet.
    pub fn facts(&self) -> &Facts {
        &self.root.known
    }

    /// Gives a turn to each engine that is due. Returns false if there is no work or no time left.
    pub fn step(&mut self, budget: &Budget, workers: Workers) -> bool {
        let mut cases = Vec::new();
        let companion = self.companion.as_mut().map(|companion| &mut companion.case);
        for case in std::iter::once(&mut self.root).chain(companion) {
            case.each(&mut |known, slots, ready| cases.push((known, slots, ready)));
        }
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
                turns.push((work, slot, &**known, found));
            }
        }
        if turns
            .iter()
            .all(|(_, slot, ..)| slot.row.phase <= Phase::Deciding)
        {
            // Long turns start first, so that the workers end together. Descriptions keep the
            // table's order.
            turns.sort_by_key(|&(work, ..)| std::cmp::Reverse(work));
            balance(turns.iter_mut().map(|(work, ..)| work).collect());
        }
        let turn = |(work, slot, known, found)| Turn {
            slot,
            known,
            budget: budget.with_allowance(work),
            found,
        };
        workers(turns.into_iter().map(turn).collect());

        for ((known, _, _), found) in cases.iter_mut().zip(found) {
            for findings in found {
                case::enter(known, findings);
            }
        }
        free_memory(cases.into_iter().flat_map(|(_, slots, _)| slots).collect());
        self.root.tend_children(self.storage, self.table, budget);
        self.companion.take_if(|companion| {
            companion
                .case
                .tend_children(self.storage, self.table, budget);
            !companion.pass_on(&mut self.root, budget)
        });
        budget.check_clock().is_ok()
    }

    /// Ends the deciding, whether or not work is left. The next steps explain and describe.
    pub fn close(&mut self) {
        if let Some(companion) = self.companion.as_mut().filter(|it| !it.case.is_closed) {
            companion.case.close();
        }
        self.root.close();
        self.round = 0;
    }

    /// The facts, in which each open question has its reason.
    pub fn into_facts(mut self) -> Facts {
        if let Some(companion) = self.companion {
            companion.finish(&mut self.root.known);
        }
        self.root.into_facts()
    }
}

/// The work of a slot's turn in this round, which is then booked.
fn allowance(slot: &mut Slot, known: &Knowledge, round: u32, is_alone: bool) -> usize {
    let mut unit = slot::unit(known);
    if slot.row.phase == Phase::Structure && !known.asks_of_nodes() {
        unit /= 4;
    }
    let mut round = round;
    if slot.row.phase == Phase::Structure {
        let first = if known.asks_for_structure_only() {
            FIRST_STRUCTURE_ALONE
        } else {
            FIRST_STRUCTURE
        };
        round = round.max((first / (unit * slot.row.weight)).max(1).ilog2());
    }
    slot.round = round + 1;
    // A description that runs alone gets all the time, since doubling would only make it start
    // again.
    if is_alone && slot.state == State::Fresh && slot.row.phase == Phase::Describing {
        return usize::MAX;
    }
    (unit * slot.row.weight).saturating_mul(2_usize.saturating_pow(round)) >> known.depth
}

/// Raises the other turns until together they are as long as the first, which would else leave a
/// second thread idle.
fn balance(mut works: Vec<&mut usize>) {
    if let [longest, others @ ..] = &mut works[..] {
        let rest: f64 = others.iter().map(|work| **work as f64).sum();
        let factor = (**longest as f64 / rest).max(1.0);
        for work in others {
            **work = (**work as f64 * factor) as usize;
        }
    }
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
