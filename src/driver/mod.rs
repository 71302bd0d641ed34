//! Runs an analysis against the clock, on this thread and a few more.

use crate::algebra::Budget;
use crate::analysis::{
    Analysis, Effort, Facts, Memory, Options, Problem, Property, Storage, TABLE, Topic, Turn,
};
use std::sync::{LazyLock, Mutex, PoisonError};

/// More would mostly wait for the longest turn of a round.
const MOST_THREADS: usize = 4;

/// What is asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Everything, and the number of markings.
    Report,
    /// All that diagnostics need.
    Everything,
    /// The structure first, reported as [`Progress::Structure`]; then all else but the full lists
    /// of semiflows, so that an editor's counts of them do not change.
    Staged,
    /// The verdicts on deadlock, liveness, bounds, dead transitions and claims, and what they need.
    Verdicts,
    /// Whether the net or one of its transitions can get stuck, with a trace.
    Liveness,
    Assertions,
    StateSpace,
    Flows,
    PSemiflows,
    TSemiflows,
    Bounds,
}

impl Scope {
    pub fn topics(self) -> Vec<Topic> {
        use Property::{Bounded, DeadlockFree, Live, NeverStuck, QuasiLive, Safe, Sound};
        let of_nodes = [
            Topic::Structure,
            Topic::Bounds,
            Topic::Dead,
            Topic::StuckTrace,
            Topic::ShortTraces,
        ];
        let basics = || of_nodes.into_iter().chain(Topic::CLAIMS);
        let details = [
            Topic::Implicit,
            Topic::Live,
            Topic::Flows,
            Topic::Causes,
            Topic::Details,
            Topic::Doubts,
            Topic::Endings,
        ];
        let all = || {
            basics()
                .chain(Property::all().map(Topic::Net))
                .chain(details)
        };
        let semiflows = [Topic::PSemiflows, Topic::TSemiflows];
        match self {
            Scope::Report => all()
                .chain(semiflows)
                .chain([Topic::Markings(Effort::Fair)])
                .collect(),
            Scope::Everything => all().chain(semiflows).collect(),
            Scope::Staged => all().chain([Topic::Markings(Effort::Slight)]).collect(),
            Scope::Assertions => Topic::CLAIMS
                .into_iter()
                .chain([Topic::ShortTraces])
                .collect(),
            Scope::StateSpace => vec![Topic::Markings(Effort::Full)],
            Scope::Verdicts => basics()
                .chain(
                    [
                        DeadlockFree,
                        NeverStuck,
                        Live,
                        QuasiLive,
                        Bounded,
                        Safe,
                        Sound,
                    ]
                    .map(Topic::Net),
                )
                .collect(),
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
        if matches!(self, Scope::Report | Scope::Everything | Scope::Staged) {
            0.9
        } else {
            0.97
        }
    }
}

pub enum Progress<'a> {
    /// An engine has begun a turn, named for a progress bar.
    Step(&'static str),
    /// Classes, rank, structural bounds, semiflows and the state equation's test of each
    /// transition. The analysis goes on when the call returns.
    Structure(&'a Facts),
    /// What is known after a round. Traces may still be long, and open questions have no reason
    /// yet.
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
    let storage = Storage::default();
    let mut analysis = Analysis::new(problem, options, TABLE, &storage, budget);
    let workers = |turns: Vec<Turn>| run_all(turns, progress);
    let deciding = budget.share(scope.time_for_deciding());
    let answer = |analysis: &mut Analysis, topics: &[Topic]| {
        analysis.ask(topics);
        while analysis.step(&deciding, &workers) {
            progress(Progress::Round(analysis.facts()));
        }
        analysis.close();
        while analysis.step(budget, &workers) {}
    };
    if scope == Scope::Staged {
        analysis.recall(memory);
        answer(&mut analysis, &[Topic::Structure]);
        progress(Progress::Structure(analysis.facts()));
        analysis.remember(memory);
    }
    if !budget.is_cancelled() {
        answer(&mut analysis, &scope.topics());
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
