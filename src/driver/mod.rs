//! Runs an analysis against the clock, on this thread and a few more.

use crate::algebra::Budget;
use crate::analysis::{
    Analysis, Effort, Facts, Memory, Options, Problem, Property, Storage, TABLE, Topic, Turn,
};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Duration;

/// More would mostly wait for the longest turn of a round.
const MOST_THREADS: usize = 4;

/// What is asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Everything, and the number of markings.
    Report,
    /// All that the report shows but the number of markings.
    Everything,
    /// What diagnostics and the net's lens need, and no more.
    Diagnostics,
    /// The same, and whether the net is reversible.
    Trial,
    /// The same as for diagnostics, for an editor: the structure in the first [`Progress::Round`], and then
    /// each fault as it is found.
    Staged,
    /// What an editor shows on request. It goes on from the last [`Scope::Staged`], and leaves the
    /// lists of semiflows alone, so that the counts in the lenses do not change.
    Details,
    /// The verdicts on deadlock, liveness, bounds, dead transitions and claims, and what they need.
    Verdicts,
    /// Whether the net or one of its transitions can get stuck, with a trace.
    Liveness,
    Assertions,
    /// Whether the net can get stuck.
    Deadlock,
    /// Whether the places that are declared implicit are so.
    Lemmas,
    StateSpace,
    Flows,
    PSemiflows,
    TSemiflows,
    Bounds,
}

impl Scope {
    pub fn topics(self) -> Vec<Topic> {
        use Property::{
            Bounded, CanAlwaysEnd, DeadlockFree, Live, NeverStuck, QuasiLive, Safe, Sound,
        };
        let of_nodes = [
            Topic::Structure,
            Topic::Dead,
            Topic::StuckTrace,
            Topic::ShortTraces,
        ];
        let basics = || {
            let main = [DeadlockFree, NeverStuck, Live, QuasiLive, Bounded, Sound];
            of_nodes
                .into_iter()
                .chain(Topic::CLAIMS)
                .chain(main.map(Topic::Net))
        };
        let for_advice = [
            Topic::Net(CanAlwaysEnd),
            Topic::Endings,
            Topic::Live,
            Topic::Causes,
            Topic::Doubts,
            Topic::Advice,
        ];
        let details = [Topic::Bounds, Topic::Implicit, Topic::Flows, Topic::Details];
        let all = || {
            let properties = Property::all().map(Topic::Net);
            basics().chain(for_advice).chain(details).chain(properties)
        };
        let semiflows = [Topic::PSemiflows, Topic::TSemiflows];
        match self {
            Scope::Report => all()
                .chain(semiflows)
                .chain([Topic::Markings(Effort::Fair)])
                .collect(),
            Scope::Everything => all().chain(semiflows).collect(),
            Scope::Diagnostics | Scope::Staged => basics().chain(for_advice).collect(),
            Scope::Trial => basics()
                .chain(for_advice)
                .chain([Topic::Net(Property::Reversible)])
                .collect(),
            Scope::Details => all().chain([Topic::Markings(Effort::Slight)]).collect(),
            Scope::Assertions => Topic::CLAIMS
                .into_iter()
                .chain([Topic::ShortTraces])
                .collect(),
            Scope::Deadlock => vec![Topic::Structure, Topic::Net(NeverStuck)],
            Scope::Lemmas => Vec::new(),
            Scope::StateSpace => vec![Topic::Markings(Effort::Full)],
            Scope::Verdicts => basics().chain([Topic::Bounds, Topic::Net(Safe)]).collect(),
            Scope::Liveness => {
                let traces = [Topic::Structure, Topic::StuckTrace, Topic::Live];
                traces
                    .into_iter()
                    .chain([NeverStuck, Live].map(Topic::Net))
                    .collect()
            }
            Scope::Flows => vec![Topic::Flows],
            Scope::PSemiflows => vec![Topic::PSemiflows],
            Scope::TSemiflows => vec![Topic::TSemiflows],
            Scope::Bounds => vec![Topic::StructuralBounds],
        }
    }

    /// The part of the time that deciding may take. The rest is for explaining and describing.
    fn time_for_deciding(self) -> f64 {
        if self.topics().contains(&Topic::Advice) {
            0.9
        } else {
            0.97
        }
    }
}

pub enum Progress<'a> {
    /// An engine has begun a turn, named for a progress bar.
    Step(&'static str),
    /// What is known so far. Open questions have no reason yet.
    Round(&'a Facts),
}

/// Answers what the budget allows; the rest is unknown.
pub fn analyze(
    problem: &Problem,
    scope: Scope,
    options: Options,
    budget: &Budget,
    memory: &mut Memory,
    progress: &(dyn Fn(Progress) + Sync),
) -> Facts {
    analyze_until(problem, scope, options, budget, memory, progress, None)
}

/// How much of its budget an analysis uses, for a caller who needs the rest.
pub struct Patience<'a> {
    /// The deciding ends after a round in which this holds.
    pub is_enough: &'a dyn Fn(&Facts) -> bool,
    pub for_describing: Duration,
}

/// The same, but it may end before the budget does.
pub fn analyze_until(
    problem: &Problem,
    scope: Scope,
    options: Options,
    budget: &Budget,
    memory: &mut Memory,
    progress: &(dyn Fn(Progress) + Sync),
    patience: Option<&Patience>,
) -> Facts {
    let storage = Storage::default();
    let mut analysis = Analysis::new(problem, options, TABLE, &storage, budget);
    let workers = |turns: Vec<Turn>| run_all(turns, progress);
    let deciding = budget.share(scope.time_for_deciding());
    if scope == Scope::Staged {
        analysis.recall(memory);
        analysis.ask(&[Topic::Structure]);
        // One turn is enough for most nets. In the others, the stage goes on beside the searches.
        analysis.step(&deciding, &workers);
        analysis.explain(budget);
        progress(Progress::Round(analysis.facts()));
        analysis.remember(memory);
    } else if scope == Scope::Details {
        analysis.resume(memory);
    }
    analysis.ask(&scope.topics());
    while !budget.is_cancelled() && analysis.step(&deciding, &workers) {
        if scope == Scope::Staged {
            analysis.explain(&deciding);
        }
        progress(Progress::Round(analysis.facts()));
        if patience.is_some_and(|it| (it.is_enough)(analysis.facts())) {
            break;
        }
    }
    // Whoever has cancelled is waiting, and wants no result.
    if budget.is_cancelled() {
        return Facts::unknown(problem);
    }
    analysis.close();
    let describing = patience.map_or(budget.clone(), |it| budget.at_most(it.for_describing));
    while analysis.step(&describing, &workers) {}
    if scope == Scope::Staged {
        analysis.remember(memory);
    }
    analysis.into_facts()
}

fn run_all(turns: Vec<Turn>, progress: &(dyn Fn(Progress) + Sync)) {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    let threads = if turns.len() > 1 {
        turns.len().min(*CORES).min(MOST_THREADS)
    } else {
        1
    };
    let queue = Mutex::new(turns.into_iter());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        while let Some(turn) = next() {
            progress(Progress::Step(turn.name()));
            turn.run();
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If no thread can be started, this one does all the work.
            std::thread::Builder::new().spawn_scoped(scope, work).ok();
        }
        work();
    });
}
