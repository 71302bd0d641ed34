//! The order of the steps, and how they share the budget.
//!
//! Cheap steps come first, and each asks only what is still open. The first round is sequential and
//! measured in work, not time, so a small net gets the same evidence on every run. What it leaves
//! goes to two threads: one proves, one searches.

use super::job::{Focus, Job};
use super::memory::{HeadStart, Memory};
use super::proof::questions::Questions;
use super::search::explore::{self, Graph};
use super::search::sweep::{Seen, sweep};
use super::search::walk::Walker;
use super::search::{look_at_start, novelty, shorten};
use super::siphons::Kind;
use super::structure::{self, Shape, dead, firing_bounds, flows};
use super::{
    Facts, Problem, Progress, backward, commoner, complement, cutting, free_choice, implicit, reduction, symbolic,
    synchrony, workflow,
};
use crate::algebra::{Budget, RayLimits};
use crate::net::{Claim, Marking, Net, PlaceId};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// From this many arcs on, searching starts beside the structure stage and not after it.
const LARGE: usize = 3000;
const FIRST_WALKS: usize = 200_000;
const FIRST_EXPLORATION: usize = 1_500_000;
/// The work that semiflows get while the user waits for the structure stage.
const QUICK_SEMIFLOWS: usize = 300_000;
/// Once a net is known inside out, proofs only make the answers easier to read and recheck.
const TIME_FOR_NICER_PROOFS: Duration = Duration::from_millis(250);
const PAUSE: Duration = Duration::from_millis(60);
const LISTED_SETS: usize = 100;

pub struct Plan {
    /// Report the structure before anything else starts.
    pub staged: bool,
    pub max_semiflows: usize,
}

pub fn run(job: &Job, plan: &Plan, memory: &mut Memory, budget: &Budget) {
    let leads = Mutex::new(Vec::new());
    let main = job.while_open.share(if job.focus == Focus::Everything { 0.9 } else { 0.97 });
    let shape = std::thread::scope(|scope| {
        let starts_early = job.search && !plan.staged && job.net.arc_count() >= LARGE;
        if starts_early {
            scope.spawn(|| search(job, None, &leads, &main));
        }
        let structure_budget = if plan.staged { budget.clone() } else { budget.share(0.6) };
        let shape = structure_stage(job, plan, memory, &structure_budget);
        let is_whole = !budget.is_cancelled();
        if plan.staged {
            (job.progress)(Progress::Structure(&job.facts()));
            if !budget.has_cut_short() && is_whole {
                memory.keep(job.problem, &shape, &job.facts());
            }
            wait_for_a_pause(job.net, budget);
        }
        if budget.is_cancelled() {
            return shape;
        }
        let graph = (job.search && !starts_early).then(|| first_search(job, &main));
        if let Some(graph) = graph.as_ref().filter(|graph| graph.is_complete()) {
            prove(job, &shape, &leads, false, &main.at_most(TIME_FOR_NICER_PROOFS));
            graph.conclude(job);
        } else {
            if let Some(graph) = graph.filter(|_| !budget.is_cancelled()) {
                graph.conclude(job);
                scope.spawn(|| search(job, Some(graph), &leads, &main));
            }
            prove(job, &shape, &leads, true, &main);
        }
        shape
    });
    if !budget.is_cancelled() {
        finish(job, shape, plan, budget);
    }
}

/// The answers for a net that was made from the job's.
pub fn derived(problem: &Problem, parent: &Job, focus: Focus, budget: &Budget) -> Facts {
    let mut job = Job::new(problem, parent.search, focus, budget, &|_| ());
    job.depth = parent.depth + 1;
    run(&job, &Plan { staged: false, max_semiflows: 2 }, &mut Memory::default(), budget);
    job.into_facts()
}

fn structure_stage(job: &Job, plan: &Plan, memory: &mut Memory, budget: &Budget) -> Arc<Shape> {
    let net = job.net;
    job.step("structure");
    if let Some((shape, facts)) = memory.recall_stage(job.problem) {
        *job.facts() = facts;
        job.conclude();
        return shape;
    }
    look_at_start(job);
    let shape = memory.recall_shape(net).unwrap_or_else(|| {
        let mut shape = Shape::of_graph(net);
        shape.add_algebra(net, &budget.share(0.7));
        shape.add_semiflows(
            RayLimits { count: plan.max_semiflows, effort: QUICK_SEMIFLOWS + 4 * net.arc_count() },
            budget,
        );
        Arc::new(shape)
    });
    shape.report(net, &mut job.facts());
    if net.has_guards() {
        complement::bounds_from_guards(job);
    }
    job.step("bounds");
    let HeadStart { seen, invariants, dead } = memory.head_start(net).unwrap_or_else(|| HeadStart {
        seen: if job.search { sweep(net) } else { Seen::nothing(net) },
        invariants: Vec::new(),
        dead: Vec::new(),
    });
    dead::recheck(net, dead, &mut job.facts());
    if let Ok(equation) = structure::place_bounds(job, &shape, &seen, invariants, budget) {
        dead::by_state_equation(job, &shape, &seen, equation, budget).ok();
    }
    dead::propagate(net, &mut job.facts());
    dead::explain(net, &mut job.facts());
    job.conclude();
    shape
}

/// The later steps take both cores, which the next keystroke of a burst needs more.
fn wait_for_a_pause(net: &Net, budget: &Budget) {
    let pause = budget.at_most(if net.arc_count() >= LARGE / 10 { PAUSE } else { Duration::ZERO });
    while pause.remaining().is_some_and(|left| !left.is_zero()) && !pause.is_cancelled() {
        std::thread::sleep(Duration::from_micros(500));
    }
}

fn first_search<'a>(job: &'a Job<'a>, budget: &Budget) -> Graph<'a> {
    job.step("searching");
    let mut graph = Graph::new(job);
    // Breadth first finds the shortest traces, so it runs even if all is settled.
    graph.explore(job, FIRST_EXPLORATION / 10, &job.whole.share(0.2));
    if !graph.is_complete() && !budget.is_cancelled() {
        Walker::new(job, 1).wander(FIRST_WALKS, FIRST_WALKS, budget);
        let effort = FIRST_EXPLORATION / if job.facts().properties.bounded.fails() { 10 } else { 1 };
        graph.explore(job, effort, &budget.share(0.2));
    }
    graph
}

/// With `thorough`, also takes the ways that leave no certificate.
fn prove(job: &Job, shape: &Shape, leads: &Mutex<Vec<Marking>>, thorough: bool, budget: &Budget) {
    let net = job.net;
    if job.whole.is_cancelled() {
        return;
    }
    job.step("proving");
    synchrony::fairness(job, shape, &job.whole.share(0.1));
    if job.depth == 0 && thorough {
        workflow::soundness(job, &job.whole.share(0.4));
    }
    let is_decisive = |classes: &super::Classes| classes.ordinary && classes.asymmetric_choice && job.wants_liveness();
    if is_decisive(&shape.classes) && !net.has_guards() {
        siphon_trap(job, &budget.share(0.15));
    }
    free_choice::decide(job, shape, &budget.share(0.1));
    let mut questions = (!budget.is_spent()).then(|| Questions::new(job, shape, &budget.share(0.3)).ok()).flatten();
    if let Some(questions) = &mut questions {
        questions.claims(&budget.share(0.4));
        questions.implicit_places(claimed_implicit(job).into_iter(), &budget.share(0.3)).ok();
        questions.deadlocks(&budget.share(0.2));
        leads.lock().iter_mut().for_each(|leads| leads.append(&mut questions.leads));
        questions.dead_transitions(&budget.share(0.25)).ok();
        questions.bounds(&budget.share(0.15)).ok();
        if job.wants_deadlock() && questions.has_refreshed() {
            questions.deadlocks(&budget.share(0.1));
        }
    }
    if thorough && job.depth < 2 && !budget.is_spent() {
        job.step("reducing");
        if net.has_guards() {
            complement::decide(job, &budget.share(0.5));
        } else if job.wants_deadlock() || job.wants_liveness() {
            reduction::decide(job, &budget.share(0.3));
        }
    }
    if shape.classes.ordinary && job.wants_deadlock() && !net.has_guards() {
        siphon_trap(job, &budget.share(0.05));
    }
    // A search decides liveness at less cost.
    if !job.search && job.wants_liveness() {
        backward::liveness(job, shape, &budget.share(0.3)).ok();
    }
    if let Some(questions) = questions.as_mut().filter(|_| job.focus == Focus::Everything) {
        questions.implicit_places(net.places(), &budget.share(0.1)).ok();
    }
    if thorough && job.search && !budget.is_spent() {
        job.step("exploring");
        symbolic::decide(job, shape, budget);
    }
}

fn claimed_implicit(job: &Job) -> Vec<PlaceId> {
    let claimed = job
        .problem
        .claims
        .iter()
        .filter_map(|claim| if let Claim::Implicit(place) = claim { Some(*place) } else { None });
    job.problem.declared_implicit.iter().copied().chain(claimed).collect()
}

fn siphon_trap(job: &Job, budget: &Budget) {
    if job.facts().properties.siphon_trap.is_open()
        && !budget.is_spent()
        && let Ok(verdict) = commoner::siphon_trap_property(job.net, budget)
    {
        job.facts().properties.siphon_trap = verdict;
        job.conclude();
    }
}

fn search<'a>(job: &'a Job<'a>, graph: Option<Graph<'a>>, leads: &Mutex<Vec<Marking>>, budget: &Budget) {
    let net = job.net;
    if budget.is_spent() {
        return;
    }
    let patience = 2000 * (100 + net.arc_count());
    // An endless state space gets only a look, however much time there is.
    let effort = || if job.facts().properties.bounded.fails() { patience } else { usize::MAX };
    let mut walker = Walker::new(job, 2);
    let follow_leads = |walker: &mut Walker| {
        let leads = leads.lock().map(|mut leads| std::mem::take(&mut *leads)).unwrap_or_default();
        walker.follow_leads(job, &leads, &budget.share(0.2));
    };
    walker.wander(usize::MAX, patience / 4, &budget.share(0.1));
    walker.pursue(job, patience, &budget.share(0.15));
    if job.focus >= Focus::Verdicts && job.facts().transitions.iter().any(|transition| transition.dead.is_open())
        || !job.open_goals().is_empty()
    {
        novelty::explore(job, &budget.share(0.15));
    }
    follow_leads(&mut walker);
    walker.grant_wishes(job, &budget.share(0.1));
    if job.wants_deadlock() && !net.has_guards() {
        explore::deadlocks(job, effort(), &budget.share(0.2));
    }
    let mut graph = graph.unwrap_or_else(|| Graph::new(job));
    graph.explore(job, effort(), &budget.share(0.3));
    if !budget.is_cancelled() {
        graph.conclude(job);
    }
    drop(graph);
    follow_leads(&mut walker);
    walker.wander(usize::MAX, patience, &budget.share(0.4));
    walker.pursue(job, patience, &budget.share(0.5));
    walker.grant_wishes(job, &budget.share(0.5));
    walker.wander(usize::MAX, patience, budget);
}

/// What no other verdict waits for.
fn finish(job: &Job, shape: Arc<Shape>, plan: &Plan, budget: &Budget) {
    let net = job.net;
    job.step("finishing");
    if job.depth == 0 {
        synchrony::leads(job, &budget.share(0.5));
        if job.facts().properties.sound == super::Verdict::default() {
            workflow::soundness(job, &budget.share(0.5));
        }
    }
    dead::explain(net, &mut job.facts());
    if job.search {
        shorten::shorten_all(job, &budget.share(0.3));
        synchrony::unfair_pumps(job);
    }
    if job.focus < Focus::Everything {
        return;
    }
    std::thread::scope(|scope| {
        let lists = || list_all(job, &shape, plan, budget);
        if net.arc_count() >= LARGE / 10 {
            drop(scope.spawn(lists))
        } else {
            lists()
        }
        free_choice::describe(job, &shape, &budget.share(0.3));
        cutting::suggest(job, &shape, &budget.share(0.4)).ok();
        firing_bounds::firing_bounds(job, &shape.covers, &budget.share(0.4)).ok();
        if let Ok(mut equation) = shape.bounded_equation(net, &budget.share(0.3)) {
            firing_bounds::enabling_bounds(job, &mut equation, &budget.share(0.3)).ok();
        }
        synchrony::controllability(job, &shape, &budget.share(0.1));
        siphon_trap(job, &budget.share(0.2));
        implicit::least_markings(job, &budget.share(0.9)).ok();
        implicit::redundancy(job, budget);
    });
    job.conclude();
}

fn list_all(job: &Job, shape: &Shape, plan: &Plan, budget: &Budget) {
    let net = job.net;
    // An editor's diagnostics and lenses do not change after the structure stage.
    if !plan.staged {
        let mut fuller = shape.semiflows_only();
        fuller.add_semiflows(RayLimits { count: plan.max_semiflows, effort: usize::MAX }, &budget.share(0.7));
        fuller.report_semiflows(&mut job.facts());
    }
    let t_flows = flows::t_kernel(net, &budget.share(0.5)).ok().map(|kernel| Arc::new(flows::basis(kernel)));
    let p_flows = shape.p_kernel.clone().map(|kernel| Arc::new(flows::basis(kernel)));
    let all: Vec<PlaceId> = net.places().collect();
    let list = |kind| {
        (!budget.is_spent()).then(|| Arc::new(commoner::minimal(net, kind, &[&all], LISTED_SETS, &budget.share(0.4))))
    };
    let (siphons, traps) = (list(Kind::Siphon), list(Kind::Trap));
    let mut facts = job.facts();
    (facts.p_flows, facts.t_flows, facts.siphons, facts.traps) = (p_flows, t_flows, siphons, traps);
}
