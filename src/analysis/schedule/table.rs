//! The engines: what each answers, when it starts, and how much work it gets.
//!
//! Findings are merged in this order, so where two engines give one answer in the same round, the
//! earlier is named as its method. Proofs come before searches, since a certificate can hold them.

use crate::algebra::Budget;
use crate::analysis::engines::proofs::{KeepPremises, Proofs, Subject};
use crate::analysis::engines::*;
use crate::analysis::explain::{dead_transitions, jams, traces};
use crate::analysis::knowledge::Topic::*;
use crate::analysis::knowledge::{Effort, Findings, Knowledge, Property, Topic};
use crate::analysis::synthesis;
use crate::net::Claim;

#[derive(Clone, Copy)]
pub struct Row {
    /// For progress bars and logs.
    pub name: &'static str,
    pub phase: Phase,
    /// Its first round in the user's net. Cheap engines go first, and often leave nothing to the
    /// others.
    pub start: u32,
    /// Whether it needs nothing of the structure stage. In a large net it runs beside that.
    pub is_unaided: bool,
    /// Its work in round 0, in units of about 0.2 ms.
    pub weight: usize,
    /// It runs while one of these is wanted.
    pub answers: &'static [Topic],
    pub applies: fn(&Knowledge) -> bool,
    pub new: NewEngine,
}

pub type NewEngine = for<'a> fn(&Knowledge<'a>) -> Box<dyn Engine<'a> + 'a>;

/// An engine waits until those of earlier phases have had a first turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    Structure,
    Deciding,
    /// From here on they also wait until the deciding is over.
    Concluding,
    Explaining,
    /// Works from the traces once they are short.
    Diagnosing,
    Describing,
    /// Takes what time the descriptions have left.
    Counting,
}

impl Row {
    pub const fn new(
        name: &'static str,
        weight: usize,
        answers: &'static [Topic],
        new: NewEngine,
    ) -> Row {
        Row {
            name,
            phase: Phase::Deciding,
            start: 0,
            is_unaided: false,
            weight,
            answers,
            applies: |_| true,
            new,
        }
    }

    const fn from(self, start: u32) -> Row {
        Row { start, ..self }
    }

    const fn unaided(self) -> Row {
        Row {
            is_unaided: true,
            ..self
        }
    }

    const fn during(self, phase: Phase) -> Row {
        Row { phase, ..self }
    }

    const fn when(self, applies: fn(&Knowledge) -> bool) -> Row {
        Row { applies, ..self }
    }
}

const DEADLOCK_FREE: Topic = Net(Property::DeadlockFree);
const NEVER_STUCK: Topic = Net(Property::NeverStuck);
const NET_LIVE: Topic = Net(Property::Live);
const QUASI_LIVE: Topic = Net(Property::QuasiLive);
const BOUNDED: Topic = Net(Property::Bounded);
const SAFE: Topic = Net(Property::Safe);
const REVERSIBLE: Topic = Net(Property::Reversible);
const SOUND: Topic = Net(Property::Sound);

const DEADLOCKS: &[Topic] = &[DEADLOCK_FREE, NEVER_STUCK];
const LIVENESS: &[Topic] = &[NET_LIVE, Live];
const DEADLOCKS_AND_LIVENESS: &[Topic] = &[DEADLOCK_FREE, NEVER_STUCK, NET_LIVE, Live];
const BOUNDS: &[Topic] = &[Bounds, BOUNDED, SAFE];
const BY_COVERING: &[Topic] = &[Reachability, Dead, QUASI_LIVE, Bounds, BOUNDED];
const BY_PAIRS: &[Topic] = &[Dead, QUASI_LIVE, Bounds, SAFE];
const FORMULAS: &[Topic] = &[Linear, Branching];
const COUNTS: &[Topic] = &[
    Markings(Effort::Slight),
    Markings(Effort::Fair),
    Markings(Effort::Full),
];
const BY_PROOF: &[Topic] = &[
    Linear,
    Branching,
    Reachability,
    DEADLOCK_FREE,
    NEVER_STUCK,
    Dead,
    QUASI_LIVE,
    Bounds,
    BOUNDED,
    SAFE,
    Implicit,
];
const BY_STRUCTURE: &[Topic] = &[
    Linear,
    Branching,
    Lead,
    Markings(Effort::Full),
    Structure,
    StructuralBounds,
    Reachability,
    DEADLOCK_FREE,
    NET_LIVE,
    BOUNDED,
    Dead,
    Bounds,
];
const BY_GUIDANCE: &[Topic] = &[
    Reachability,
    DEADLOCK_FREE,
    NEVER_STUCK,
    StuckTrace,
    Dead,
    QUASI_LIVE,
    Bounds,
    SAFE,
];
#[rustfmt::skip]
const BY_WALKS: &[Topic] = &[
    Reachability, DEADLOCK_FREE, NEVER_STUCK, StuckTrace, Dead, QUASI_LIVE, Bounds, BOUNDED, SAFE, Implicit, NET_LIVE,
    Live, REVERSIBLE,
];
#[rustfmt::skip]
const BY_ALL_MARKINGS: &[Topic] = &[
    Reachability, DEADLOCK_FREE, NEVER_STUCK, Dead, QUASI_LIVE, Bounds, BOUNDED, SAFE, Implicit, NET_LIVE, Live,
    REVERSIBLE,
];
#[rustfmt::skip]
const BY_DIAGRAMS: &[Topic] = &[
    Reachability, DEADLOCK_FREE, NEVER_STUCK, Dead, QUASI_LIVE, Bounds, BOUNDED, SAFE, Implicit, NET_LIVE, Live,
    REVERSIBLE, Linear, Branching,
];
#[rustfmt::skip]
const BY_GRAPH: &[Topic] = &[
    Reachability, DEADLOCK_FREE, NEVER_STUCK, StuckTrace, Dead, QUASI_LIVE, Bounds, BOUNDED, SAFE, Implicit, NET_LIVE,
    Live, REVERSIBLE, Fairness, Net(Property::HasHomeState), Net(Property::BFair), ShortTraces,
];

fn searches(known: &Knowledge) -> bool {
    known.options.search && known.graph().is_none()
}

/// Saturation needs each transition to depend on its own places alone.
fn has_diagrams(known: &Knowledge) -> bool {
    known.options.search && !known.net.has_priorities()
}

fn is_unbounded(known: &Knowledge) -> bool {
    known[Property::Bounded].fails()
}

fn has_leads(known: &Knowledge) -> bool {
    known
        .problem
        .claims
        .iter()
        .any(|claim| matches!(claim, Claim::Lead(..) | Claim::Distance(..)))
}

fn is_plain(known: &Knowledge) -> bool {
    !known.net.has_guards()
}

/// A net that has been explored needs no smaller one.
fn may_derive(known: &Knowledge) -> bool {
    known.depth < 2 && known.graph().is_none()
}

fn is_free_choice(known: &Knowledge) -> bool {
    is_plain(known) && known.shape().classes.free_choice
}

/// What makes a fault fit to be shown while the rounds go on, in this order.
pub const FIRST_EXPLANATIONS: [fn(&Knowledge, &Budget, &mut Findings) -> Outcome; 3] = [
    dead_transitions::causes,
    traces::shorten_all,
    jams::find_first,
];

pub const TABLE: &[Row] = &[
    Row::new("structure", 64, BY_STRUCTURE, |known| {
        Box::new(invariants::Invariants::new(known))
    })
    .during(Phase::Structure),
    Row::new("some semiflows", 1, BY_STRUCTURE, |_| {
        Box::new(flows::quick_semiflows)
    })
    .when(flows::lacks_quick_semiflows),
    Row::new("fairness", 2, &[Fairness], |_| {
        Box::<fairness::Fairness>::default()
    })
    .from(2),
    Row::new("siphons and traps", 3, DEADLOCKS_AND_LIVENESS, |_| {
        Box::new(siphon_trap::decide)
    })
    .from(2)
    .when(siphon_trap::shows_liveness),
    // For an equal-conflict net, the results on processes are known already.
    Row::new("sequential processes", 2, DEADLOCKS_AND_LIVENESS, |_| {
        Box::new(free_choice::as_processes)
    })
    .from(2)
    .when(|known| is_plain(known) && !known.shape().classes.equal_conflict),
    Row::new("single-input subnets", 2, LIVENESS, |_| {
        Box::new(free_choice::through_subnets)
    })
    .from(2)
    .when(is_free_choice),
    Row::new("invariants modulo a number", 2, BY_PROOF, |_| {
        Box::new(flows::modulo)
    })
    .from(3),
    Row::new("state equation", 20, BY_PROOF, |_| {
        Box::<KeepPremises>::default()
    })
    .from(1),
    Row::new("proving assertions", 10, &[Reachability, Implicit], |_| {
        Box::new(Proofs::of(Subject::Claims))
    })
    .from(2),
    Row::new("simplifying formulas", 6, FORMULAS, |_| {
        Box::<temporal::Simplify>::default()
    })
    .from(2),
    Row::new("proving deadlock-freeness", 8, DEADLOCKS, |_| {
        Box::new(Proofs::of(Subject::Deadlocks))
    })
    .from(2),
    Row::new("inputs that stay", 1, DEADLOCKS_AND_LIVENESS, |_| {
        Box::new(siphon_trap::always_enabled)
    })
    .from(3),
    Row::new("proving transitions dead", 4, &[Dead, QUASI_LIVE], |_| {
        Box::new(Proofs::of(Subject::DeadTransitions))
    })
    .from(2),
    Row::new("proving bounds", 3, BOUNDS, |_| {
        Box::new(Proofs::of(Subject::Bounds))
    })
    .from(2),
    Row::new("proving places implicit", 1, &[Implicit], |_| {
        Box::new(Proofs::of(Subject::ImplicitPlaces))
    })
    .from(2),
    // Its table is quadratic in the places, so the prover gets the first rounds.
    Row::new("concurrency relation", 48, BY_PAIRS, |known| {
        Box::new(concurrency::Concurrency::new(known.net))
    })
    .from(5)
    .when(concurrency::has_room_for_pairs),
    Row::new("siphons and traps for deadlocks", 1, DEADLOCKS, |_| {
        Box::new(siphon_trap::decide)
    })
    .from(4)
    .when(|known| {
        siphon_trap::shows_deadlock_freeness(known) && !siphon_trap::shows_liveness(known)
    }),
    // In a bounded net, a search decides liveness at less cost.
    Row::new("backward coverability", 4, LIVENESS, |_| {
        Box::new(backward::liveness)
    })
    .from(5)
    .when(|known| is_plain(known) && (!known.options.search || is_unbounded(known))),
    Row::new("values of leads", 2, &[Lead, Advice], |_| {
        Box::<leads::Leads>::default()
    })
    .from(3)
    .when(has_leads),
    Row::new("short circuit", 1, &[SOUND], |_| {
        Box::<derived::Soundness>::default()
    })
    .from(3),
    Row::new(
        "endings",
        1,
        &[Net(Property::CanAlwaysEnd), Endings],
        |_| Box::new(derived::reach_endings),
    )
    .from(3),
    Row::new("lead counters", 1, &[Lead], |_| {
        Box::new(derived::count_leads)
    })
    .from(3),
    Row::new("complement places", 1, BY_ALL_MARKINGS, |_| {
        Box::new(derived::complement_places)
    })
    .from(4)
    .when(|known| may_derive(known) && !is_plain(known) && !known.net.has_priorities()),
    Row::new("reductions", 4, DEADLOCKS_AND_LIVENESS, |_| {
        Box::new(derived::reduce)
    })
    .from(4)
    .when(|known| may_derive(known) && is_plain(known)),
    Row::new("breadth-first search", 4, BY_GRAPH, |known| {
        Box::new(exploration::BreadthFirst::new(known))
    })
    .when(searches),
    Row::new("searching for fair cycles", 12, &[Linear], |known| {
        Box::new(temporal::Linear::new(known))
    })
    .when(|known| known.options.search),
    Row::new("fixed points", 12, &[Branching], |known| {
        Box::new(temporal::Branching::new(known))
    })
    .when(|known| known.options.search),
    Row::new("walks into cycles", 5, FORMULAS, |known| {
        Box::new(temporal::LassoWalks::new(known))
    })
    .from(2)
    .when(|known| known.options.search),
    Row::new("second thoughts", 1, &[Doubts], |_| {
        Box::<derived::Doubts>::default()
    }),
    Row::new("earlier traces", 16, BY_WALKS, |known| {
        Box::new(walks::Replay::new(known))
    })
    .when(|known| searches(known) && !known.head_start().runs.is_empty()),
    Row::new("random walks", 6, BY_WALKS, |known| {
        Box::new(walks::RandomWalks::new(known))
    })
    .from(1)
    .unaided()
    .when(searches),
    Row::new("planned walks", 6, &[Dead, QUASI_LIVE], |known| {
        Box::new(walks::PlannedWalks::new(known))
    })
    .from(3)
    .unaided()
    .when(searches),
    Row::new(
        "best-first search for claims",
        14,
        &[Reachability, DEADLOCK_FREE, NEVER_STUCK, StuckTrace],
        |known| Box::new(walks::BestFirst::new(known, walks::Aim::Claims)),
    )
    .from(3)
    .unaided()
    .when(searches),
    Row::new(
        "best-first search for nodes",
        14,
        &[Dead, QUASI_LIVE, Bounds],
        |known| Box::new(walks::BestFirst::new(known, walks::Aim::Nodes)),
    )
    .from(4)
    .unaided()
    .when(searches),
    Row::new("guided walks", 5, BY_GUIDANCE, |known| {
        Box::new(walks::GuidedWalks::new(known))
    })
    .from(3)
    .when(searches),
    Row::new(
        "novelty search",
        3,
        &[Reachability, Dead, QUASI_LIVE],
        |known| Box::new(exploration::Novelty::new(known)),
    )
    .from(3)
    .when(|known| searches(known) && concurrency::has_room_for_pairs(known)),
    Row::new(
        "stubborn sets",
        8,
        &[DEADLOCK_FREE, NEVER_STUCK, StuckTrace],
        |known| Box::new(exploration::Deadlocks::new(known)),
    )
    .from(3)
    .when(|known| searches(known) && is_plain(known)),
    Row::new("decision diagrams", 14, BY_DIAGRAMS, |known| {
        Box::new(diagrams::Diagrams::new(known))
    })
    .from(4)
    .when(|known| {
        let is_needed = known.graph().is_none() || known.temporal_work().next().is_some();
        has_diagrams(known) && is_needed && !is_unbounded(known)
    }),
    Row::new(
        "covering backwards",
        4,
        &[Reachability, Dead, QUASI_LIVE],
        |_| Box::<backward::Covering>::default(),
    )
    .from(3)
    .when(|known| searches(known) && is_plain(known) && is_unbounded(known)),
    Row::new("coverability graph", 4, BY_COVERING, |_| {
        Box::new(coverability::decide)
    })
    .from(4)
    .when(|known| searches(known) && is_unbounded(known)),
    // Their answers have no trace, so searches get the first rounds.
    Row::new("exact reachability", 2, &[Reachability, Bounds], |_| {
        Box::<exact::Reachability>::default()
    })
    .from(6)
    .when(exact::has_exact_reachability),
    Row::new("exact deadlocks", 2, DEADLOCKS_AND_LIVENESS, |_| {
        Box::new(exact::deadlock)
    })
    .from(6)
    .when(exact::has_exact_deadlocks),
    // A graph that is explored early is read late, so that proofs get their chance.
    Row::new("reading the graph", 1, BY_GRAPH, |_| {
        Box::new(exploration::conclusions::of_whole)
    })
    .from(5)
    .when(|known| known.graph().is_some()),
    Row::new("reading the graph", 1, BY_GRAPH, |_| {
        Box::new(exploration::conclusions::of_whole)
    })
    .during(Phase::Concluding)
    .when(|known| known.graph().is_some()),
    Row::new("P-flows", 1, &[Flows], |_| Box::new(flows::known_p_flows)).during(Phase::Explaining),
    Row::new("causes of dead transitions", 1, &[Structure], |_| {
        Box::new(dead_transitions::causes)
    })
    .during(Phase::Explaining),
    Row::new("shortening traces", 1, &[ShortTraces], |_| {
        Box::new(traces::shorten_all)
    })
    .during(Phase::Explaining),
    Row::new("flaws of a workflow", 1, &[SOUND, ShortTraces], |_| {
        Box::new(derived::evident_flaw)
    })
    .during(Phase::Describing),
    Row::new("causes of deadlocks", 1, &[Causes], |_| {
        Box::new(jams::find)
    })
    .during(Phase::Diagnosing),
    Row::new("time", 128, &[Advice], |_| Box::new(free_choice::in_time))
        .during(Phase::Describing)
        .when(|known| !known.problem.timing.is_empty()),
    Row::new("controllability", 4, &[Net(Property::Controllable)], |_| {
        Box::new(controllability::decide)
    })
    .during(Phase::Describing)
    .when(is_plain),
    Row::new(
        "structural B-fairness",
        4,
        &[Net(Property::StructurallyBFair)],
        |_| Box::new(fairness::of_structure),
    )
    .during(Phase::Describing),
    Row::new(
        "rank of simpler nets",
        32,
        &[Net(Property::StructurallyLive)],
        |_| Box::new(rank::after_removals),
    )
    .during(Phase::Describing)
    .when(rank::is_undecided),
    Row::new("listing invariants modulo a number", 16, &[Details], |_| {
        Box::new(flows::modulo)
    })
    .during(Phase::Describing)
    .when(|known| known.congruences.is_none()),
    Row::new("flows", 64, &[Flows], |_| Box::new(flows::bases)).during(Phase::Describing),
    Row::new("firing bounds", 32, &[Details, DEADLOCK_FREE], |_| {
        Box::<firing_bounds::FiringBounds>::default()
    })
    .during(Phase::Describing),
    Row::new("redundant places", 32, &[Advice], |_| {
        Box::<implicit::Redundancy>::default()
    })
    .during(Phase::Describing),
    Row::new("faults of a design", 128, &[Advice], |_| {
        Box::new(free_choice::find_faults)
    })
    .during(Phase::Describing)
    .when(is_plain),
    Row::new("listing processes", 64, &[Details], |_| {
        Box::new(free_choice::as_processes)
    })
    .during(Phase::Describing)
    .when(is_plain),
    Row::new("listing subnets", 128, &[Advice], |_| {
        Box::new(free_choice::through_subnets)
    })
    .during(Phase::Describing)
    .when(|known| {
        // A warning on liveness names a routing that starves.
        let is_warned = known[Property::Live].fails() && !known[Property::DeadlockFree].fails();
        is_free_choice(known) && (is_warned || known.has_asked(Details))
    }),
    Row::new(
        "siphon-trap property",
        16,
        &[Net(Property::SiphonTrap)],
        |_| Box::new(siphon_trap::decide),
    )
    .during(Phase::Describing),
    Row::new("P-semiflows", 128, &[PSemiflows], |_| {
        Box::new(flows::p_semiflows)
    })
    .during(Phase::Describing),
    Row::new("T-semiflows", 128, &[TSemiflows], |_| {
        Box::new(flows::t_semiflows)
    })
    .during(Phase::Describing),
    Row::new("enabling bounds", 32, &[Details], |_| {
        Box::<firing_bounds::EnablingBounds>::default()
    })
    .during(Phase::Describing),
    Row::new("components", 64, &[Details], |_| {
        Box::new(free_choice::cover_by_components)
    })
    .during(Phase::Describing)
    .when(free_choice::is_well_formed),
    Row::new("listing siphons and traps", 64, &[Details], |_| {
        Box::new(siphon_trap::list)
    })
    .during(Phase::Describing),
    Row::new("siphons that can empty", 32, &[Details], |_| {
        Box::new(siphon_trap::which_can_empty)
    })
    .during(Phase::Describing)
    .when(|known| known.siphons.is_some()),
    Row::new("cutting places", 1024, &[Advice], |_| {
        Box::new(synthesis::cutting_places)
    })
    .during(Phase::Describing)
    .when(synthesis::is_needed),
    Row::new("least markings", 64, &[Advice], |_| {
        Box::<implicit::LeastMarkings>::default()
    })
    .during(Phase::Describing),
    Row::new("counting markings", 1, COUNTS, |_| {
        Box::new(diagrams::count)
    })
    .during(Phase::Counting)
    .when(has_diagrams),
];
