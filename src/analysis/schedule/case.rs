//! One problem in the rounds: the user's, or one that was derived from it.

use super::slot::{Slot, State, runs_beside};
use super::table::{Phase, Row};
use crate::algebra::Budget;
use crate::analysis::knowledge::{
    Facts, Findings, Knowledge, Lift, Problem, Reason, SubProblem, Topic,
};
use crate::analysis::rules;
use typed_arena::Arena;

/// How many sub-problems of one engine run side by side.
const MOST_AT_ONCE: usize = 2;

pub struct Case<'a> {
    pub known: Knowledge<'a>,
    /// One for each row of the table.
    pub slots: Vec<Slot<'a>>,
    pub children: Vec<Child<'a>>,
    /// Whether the deciding is over.
    pub is_closed: bool,
    /// The rows that still had work when the deciding was ended.
    interrupted: Vec<usize>,
}

pub struct Child<'a> {
    pub case: Case<'a>,
    /// The slot that made it.
    origin: usize,
    lift: Box<dyn Lift>,
    /// The revision of its knowledge that was lifted last.
    lifted: usize,
}

impl<'a> Case<'a> {
    pub fn new(known: Knowledge<'a>, table: &'a [Row]) -> Self {
        let slots = table.iter().map(|row| Slot::new(row, &known)).collect();
        Case {
            known,
            slots,
            children: Vec::new(),
            is_closed: false,
            interrupted: Vec::new(),
        }
    }

    /// Starts all but the structure stage anew, with more to answer.
    pub fn ask(&mut self, topics: &[Topic]) {
        self.known.ask(topics);
        self.is_closed = false;
        self.interrupted.clear();
        for slot in self
            .slots
            .iter_mut()
            .filter(|slot| slot.row.phase != Phase::Structure)
        {
            *slot = Slot::new(slot.row, &self.known);
        }
    }

    /// The slots that may run, in this round or a later one.
    pub fn ready(&self) -> Vec<usize> {
        if self.known.is_contradictory() {
            return Vec::new();
        }
        let wanted = self.known.wanted();
        let is_ready = |&index: &usize| {
            let slot = &self.slots[index];
            (slot.row.phase >= Phase::Concluding) == self.is_closed
                && slot.is_ready(&self.known, &wanted)
        };
        let mut ready: Vec<usize> = (0..self.slots.len()).filter(is_ready).collect();
        let fresh = ready
            .iter()
            .map(|&index| &self.slots[index])
            .filter(|slot| slot.state == State::Fresh);
        if let Some(earliest) = fresh.map(|slot| slot.row.phase).min() {
            ready.retain(|&index| {
                let row = self.slots[index].row;
                row.phase <= earliest || runs_beside(row, &self.known)
            });
        }
        if ready.len() > 1 {
            ready.retain(|&index| self.slots[index].row.phase != Phase::Counting);
        }
        ready
    }

    /// Lifts what the sub-problems have found, ends those that are finished or needless, and starts
    /// others.
    pub fn tend_children(&mut self, arena: &'a Arena<Problem>, table: &'a [Row], budget: &Budget) {
        for mut child in std::mem::take(&mut self.children) {
            child.case.tend_children(arena, table, budget);
            let is_late = |slot: &Slot| {
                slot.row.phase == Phase::Deciding && slot.round > child.lift.last_round()
            };
            let is_over = child.case.is_quiet() || child.case.slots.iter().any(is_late);
            if is_over && !child.case.is_closed {
                child.case.close();
            }
            let is_final = child.case.is_quiet();
            self.lift(&mut child, is_final);
            if !is_final && self.slots[child.origin].answers_any(&self.known.wanted()) {
                self.children.push(child);
            }
        }
        for origin in 0..self.slots.len() {
            while self
                .children
                .iter()
                .filter(|child| child.origin == origin)
                .count()
                < MOST_AT_ONCE
                && let Some(SubProblem {
                    problem,
                    topics,
                    lift,
                }) = self.slots[origin].waiting.pop_front()
            {
                let known = Knowledge::new(
                    arena.alloc(problem),
                    self.known.options,
                    self.known.depth + 1,
                    budget,
                );
                let mut case = Case::new(known, table);
                // It joins rounds that are under way.
                for slot in &mut case.slots {
                    slot.round = 0;
                }
                case.known.options.max_semiflows = 2;
                case.known.ask(&topics);
                self.children.push(Child {
                    case,
                    origin,
                    lift,
                    lifted: 0,
                });
            }
        }
    }

    /// Ends the deciding. What sub-problems have found so far counts.
    pub fn close(&mut self) {
        let wanted = self.known.wanted();
        let has_work = |slot: &Slot| {
            !slot.waiting.is_empty()
                || matches!(slot.state, State::Fresh | State::Paused)
                    && slot.is_ready(&self.known, &wanted)
        };
        self.interrupted = (0..self.slots.len())
            .filter(|&index| has_work(&self.slots[index]))
            .collect();
        self.interrupted
            .retain(|&index| self.slots[index].row.phase <= Phase::Deciding);
        for mut child in std::mem::take(&mut self.children) {
            child.case.close();
            self.lift(&mut child, true);
            self.interrupted.push(child.origin);
        }
        for slot in self
            .slots
            .iter_mut()
            .filter(|slot| slot.row.phase == Phase::Deciding)
        {
            slot.waiting.clear();
            slot.end(slot.state);
        }
        self.is_closed = true;
    }

    pub fn into_facts(self) -> Facts {
        let wanted = self.known.wanted();
        let is_unfinished = |index: usize| {
            let slot = &self.slots[index];
            let is_due = slot.row.phase >= Phase::Concluding && slot.is_ready(&self.known, &wanted);
            is_due || self.interrupted.contains(&index)
        };
        let unfinished: Vec<bool> = (0..self.slots.len()).map(is_unfinished).collect();
        let reason = |topic: Topic| {
            let answering = || {
                (0..self.slots.len())
                    .filter(|&index| self.slots[index].row.answers.contains(&topic))
            };
            let limit = |index: usize| {
                if let State::Limited(limit) = self.slots[index].state {
                    Some(limit)
                } else {
                    None
                }
            };
            let was_left = self
                .slots
                .iter()
                .any(|slot| slot.row.answers.contains(&topic) && slot.state == State::Paused);
            if answering().any(|index| unfinished[index]) {
                Reason::Budget
            } else if topic.is_incidental() && was_left {
                Reason::Incidental
            } else {
                answering()
                    .filter_map(limit)
                    .max()
                    .map_or(Reason::Inconclusive, Reason::Limit)
            }
        };
        self.known.into_facts(reason)
    }

    pub fn is_quiet(&self) -> bool {
        self.children.is_empty() && self.ready().is_empty()
    }

    fn lift(&mut self, child: &mut Child, is_final: bool) {
        let derived = &child.case.known;
        if derived.is_contradictory() {
            self.known.withdraw();
        } else if is_final
            || std::mem::replace(&mut child.lifted, derived.revision()) != derived.revision()
        {
            let mut found = Findings::default();
            child.lift.lift(derived, is_final, &self.known, &mut found);
            enter(&mut self.known, found);
        }
    }

    /// Calls `visit` on this case and on all below it, in a fixed order.
    pub fn each<'c>(
        &'c mut self,
        visit: &mut impl FnMut(&'c mut Knowledge<'a>, &'c mut [Slot<'a>], Vec<usize>),
    ) {
        let ready = self.ready();
        visit(&mut self.known, &mut self.slots, ready);
        for child in &mut self.children {
            child.case.each(visit);
        }
    }
}

/// Enters findings, and all that follows from them.
pub fn enter(known: &mut Knowledge, found: Findings) {
    let before = known.revision();
    known.apply(found.list);
    if known.revision() != before {
        rules::close(known);
        known.support_open_claims();
    }
}
