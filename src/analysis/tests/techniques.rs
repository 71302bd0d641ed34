//! Each technique alone, and then all together: never wrong, and not idle.

use super::truth::Truth;
use super::{analysed, nets, seeds};
use crate::algebra::Budget;
use crate::analysis::job::{Focus, Job};
use crate::analysis::proof::questions::Questions;
use crate::analysis::search::{explore, look_at_start, shorten, walk::Walker};
use crate::analysis::structure::{self, Shape, dead};
use crate::analysis::*;
use std::time::Duration;

/// Runs a technique on a fresh job. It must add at least `least` verdicts for each ten nets.
fn alone(least: usize, search: bool, technique: impl Fn(&Job, &Shape, &Budget)) {
    let mut added = 0;
    for seed in seeds(400) {
        let (problem, budget) = (nets::problem(seed), Budget::new(Duration::from_secs(60)));
        let (net, job) = (&*problem.net, Job::new(&problem, search, Focus::Everything, &budget, &|_| ()));
        let (truth, mut shape) = (Truth::of(net), Shape::of_graph(net));
        shape.add_algebra(net, &budget);
        technique(&job, &shape, &budget);
        job.conclude();
        added += truth.audit(&problem, &job.into_facts(), &format!("seed {seed}")).0;
    }
    assert!(10 * added >= least * seeds(400).count(), "only {added} verdicts");
}

fn with_structure(job: &Job, shape: &Shape, budget: &Budget) {
    look_at_start(job);
    shape.report(job.net, &mut job.facts());
    let seen = crate::analysis::search::sweep::Seen::nothing(job.net);
    let equation = structure::place_bounds(job, shape, &seen, Vec::new(), budget).unwrap();
    dead::by_state_equation(job, shape, &seen, equation, budget).unwrap();
    dead::propagate(job.net, &mut job.facts());
    job.conclude();
}

#[test]
fn structure_and_the_rank_theorems() {
    alone(100, false, with_structure);
}

#[test]
fn the_prover() {
    alone(50, false, |job, shape, budget| {
        let mut questions = Questions::new(job, shape, budget).unwrap();
        questions.claims(budget);
        questions.deadlocks(budget);
        questions.dead_transitions(budget).unwrap();
        questions.bounds(budget).unwrap();
        questions.implicit_places(job.net.places(), budget).unwrap();
    });
}

#[test]
fn the_siphon_trap_property() {
    alone(20, false, |job, shape, budget| {
        let verdict = commoner::siphon_trap_property(job.net, budget).unwrap();
        let mut facts = job.facts();
        (facts.classes, facts.components, facts.properties.siphon_trap) =
            (Some(shape.classes), shape.components.clone(), verdict);
    });
}

#[test]
fn walks() {
    alone(80, true, |job, _, budget| {
        let mut walker = Walker::new(job, 0);
        walker.wander(6000, usize::MAX, budget);
        walker.pursue(job, 3000, budget);
        walker.grant_wishes(job, budget);
        shorten::shorten_all(job, budget);
    });
}

#[test]
fn exploration() {
    alone(150, true, |job, _, budget| {
        let mut graph = explore::Graph::new(job);
        graph.explore(job, 20_000, budget);
        graph.conclude(job);
    });
}

#[test]
fn novel_markings() {
    alone(80, true, |job, _, budget| search::novelty::explore(job, budget));
}

#[test]
fn stubborn_sets() {
    alone(40, true, |job, _, budget| {
        if !job.net.has_guards() {
            explore::deadlocks(job, 20_000, budget);
        }
    });
}

#[test]
fn decision_diagrams() {
    alone(150, true, |job, shape, budget| {
        if Truth::of(job.net).is_whole {
            symbolic::decide(job, shape, budget);
            assert!(!job.facts().properties.live.is_open());
        }
    });
}

#[test]
fn reductions() {
    alone(20, true, |job, _, budget| {
        if !job.net.has_guards() && Truth::of(job.net).is_whole {
            reduction::decide(job, budget);
        }
    });
}

#[test]
fn complement_places() {
    alone(20, false, |job, shape, budget| {
        if job.net.has_guards() {
            complement::bounds_from_guards(job);
            with_structure(job, shape, budget);
            complement::decide(job, budget);
        }
    });
}

#[test]
fn the_short_circuited_net() {
    alone(5, false, |job, _, budget| workflow::soundness(job, budget));
}

#[test]
fn backward_coverability() {
    let mut live = 0;
    for seed in seeds(400) {
        let (problem, budget) = (nets::problem(seed), Budget::unlimited());
        let (net, job) = (&*problem.net, Job::new(&problem, false, Focus::Everything, &budget, &|_| ()));
        let mut shape = Shape::of_graph(net);
        shape.add_algebra(net, &budget);
        backward::liveness(&job, &shape, &budget).ok();
        let facts = job.into_facts();
        Truth::of(net).audit(&problem, &facts, &format!("seed {seed}"));
        live += usize::from(net.transition_count() > 1 && facts.properties.live.holds());
    }
    assert!(live > 20, "{live}");
}

#[test]
fn least_markings_make_places_implicit() {
    let mut raised = 0;
    for seed in seeds(300) {
        let (problem, budget) = (nets::problem(seed), Budget::unlimited());
        let job = Job::new(&problem, false, Focus::Everything, &budget, &|_| ());
        implicit::least_markings(&job, &budget).unwrap();
        for (id, least) in
            job.facts().places.entries().filter_map(|(id, place)| Some((id, place.implicit_from.as_ref()?.to_u64()?)))
        {
            let mut builder = problem.net.to_builder();
            builder.set_tokens(id, least);
            let net = builder.build().unwrap();
            let truth = Truth::of(&net);
            assert_ne!(truth.never(|marking| truth.blocks_alone(marking, id)), Some(false), "seed {seed}, {id:?}");
            raised += usize::from(least > problem.net.initial()[id]);
        }
    }
    assert!(raised > 10, "{raised}");
}

#[test]
fn the_whole_analysis_without_search_is_never_wrong() {
    let mut suggestions = 0;
    for seed in seeds(300) {
        let problem = nets::problem(seed);
        let facts = analysed(&problem, false);
        Truth::of(&problem.net).audit(&problem, &facts, &format!("seed {seed}"));
        suggestions += facts.cuts.map_or(0, |cuts| cuts.places.len());
    }
    assert!(suggestions > 3, "{suggestions}");
}

#[test]
fn the_whole_analysis_decides_every_small_bounded_net() {
    for seed in seeds(120) {
        let problem = nets::problem(seed);
        let (_, missed) = Truth::of(&problem.net).audit(&problem, &analysed(&problem, true), &format!("seed {seed}"));
        assert_eq!(missed, 0, "seed {seed}");
    }
}
