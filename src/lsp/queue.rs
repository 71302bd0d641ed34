//! The analyses of all documents wait here for their turn, since each needs the processor to itself.
//! A budget starts with the turn. One that is more urgent puts a running one back in the queue.

use super::document::{Document, lock};
use crate::algebra::Budget;
use std::sync::{Arc, Mutex};

/// One analysis keeps this many cores busy.
const CORES_EACH: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// The document was opened, or something that it depends on has changed.
    Background,
    /// The editor has asked about it, so it is visible.
    Asked,
    /// It has had the edit with this number.
    Edited(u64),
}

/// Runs within the budget, and returns false if it was put off and must run again.
type Work = Arc<dyn Fn(&Budget) -> bool + Send + Sync>;

#[derive(Clone)]
struct Entry {
    document: Arc<Document>,
    urgency: Urgency,
    /// Cancelled once the net has changed.
    job: Budget,
    work: Work,
}

#[derive(Default)]
struct Entries {
    /// Of equals, the last goes first: it was opened last, and is the likeliest to be seen.
    waiting: Vec<Entry>,
    /// Each with the budget of its turn.
    running: Vec<(Entry, Budget)>,
}

pub struct Queue {
    slots: usize,
    entries: Mutex<Entries>,
}

impl Default for Queue {
    fn default() -> Queue {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Queue::with_slots(cores.div_ceil(CORES_EACH))
    }
}

impl Queue {
    pub fn with_slots(slots: usize) -> Queue {
        Queue {
            slots,
            entries: Mutex::default(),
        }
    }

    pub fn push(
        self: &Arc<Self>,
        document: Arc<Document>,
        urgency: Urgency,
        job: Budget,
        work: impl Fn(&Budget) -> bool + Send + Sync + 'static,
    ) {
        let mut entries = lock(&self.entries);
        entries.waiting.push(Entry {
            document,
            urgency,
            job,
            work: Arc::new(work),
        });
        self.dispatch(&mut entries);
    }

    /// Raises the urgency of the analyses that a document has in the queue.
    pub fn promote(self: &Arc<Self>, document: &Arc<Document>, urgency: Urgency) {
        let entries = &mut *lock(&self.entries);
        let running = entries.running.iter_mut().map(|(entry, _)| entry);
        for entry in entries.waiting.iter_mut().chain(running) {
            if Arc::ptr_eq(&entry.document, document) {
                entry.urgency = entry.urgency.max(urgency);
            }
        }
        self.dispatch(entries);
    }

    fn dispatch(self: &Arc<Self>, entries: &mut Entries) {
        entries.waiting.retain(|entry| !entry.job.is_cancelled());
        entries.waiting.sort_by_key(|entry| entry.urgency);
        while entries.running.len() < self.slots
            && let Some(entry) = entries.waiting.pop()
        {
            let turn = entry.job.child();
            entries.running.push((entry.clone(), turn.clone()));
            let queue = self.clone();
            tokio::task::spawn_blocking(move || queue.run(&entry.work, &turn));
        }
        // A turn that is cancelled is about to free its slot.
        let is_ending = entries.running.iter().any(|(_, turn)| turn.is_cancelled());
        let least = entries
            .running
            .iter()
            .min_by_key(|(entry, _)| entry.urgency);
        if let Some(((running, turn), next)) = least.zip(entries.waiting.last())
            && running.urgency < next.urgency
            && !is_ending
        {
            turn.cancel();
        }
    }

    fn run(self: &Arc<Self>, work: &Work, turn: &Budget) {
        // A panic must not keep the slot. The hook has logged it.
        let is_done =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(turn))).unwrap_or(true);
        let mut entries = lock(&self.entries);
        let own = entries
            .running
            .iter()
            .position(|(entry, _)| Arc::ptr_eq(&entry.work, work));
        let (entry, _) = entries
            .running
            .swap_remove(own.expect("a turn ends only here"));
        entries.waiting.extend((!is_done).then_some(entry));
        self.dispatch(&mut entries);
    }
}
