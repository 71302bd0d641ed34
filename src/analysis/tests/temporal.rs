//! LTL, CTL and fairness against the naive checker.

use super::nets::{condition, net};
use super::truth::Truth;
use super::{Run, rows, seeds};
use crate::analysis::{Evidence, Problem, Topic};
use crate::net::{Claim, Fair, Fairness, Formula, Id, Lasso, Net, Temporal, TransitionId};
use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
enum Logic {
    Linear,
    Branching,
    /// Some path operators have a quantifier.
    Mixed,
}

fn formula(net: &Net, rng: &mut Rng, logic: Logic, depth: usize) -> Formula {
    use Formula::*;
    let kind = if depth == 0 {
        rng.u8(..3)
    } else {
        rng.u8(2..13)
    };
    let [a, b] = [1, 2]
        .map(|fewer| (kind > 2).then(|| formula(net, rng, logic, depth.saturating_sub(fewer))));
    let path = match (kind, a.zip(b)) {
        (0, _) => return Fires(TransitionId::new(rng.usize(..net.transition_count()))),
        (_, None) => return State(condition(net, rng, 0)),
        (3, Some((a, _))) => return Formula::not(a),
        (4, Some((a, b))) => return Formula::all(vec![a, b]),
        (5, Some((a, b))) => return Formula::any(vec![a, b]),
        (6, Some((a, b))) => return Formula::implies(b, a),
        (7, Some((a, _))) => Next(a.into()),
        (8 | 9, Some((a, _))) => Always(a.into()),
        (10, Some((a, b))) => Until(a.into(), b.into()),
        (11, Some((a, b))) if logic != Logic::Branching => LeadsTo(b.into(), a.into()),
        (_, Some((a, _))) => Eventually(a.into()),
    };
    match logic {
        Logic::Linear => path,
        Logic::Mixed if rng.bool() => path,
        _ if rng.bool() => EveryRun(path.into()),
        _ => SomeRun(path.into()),
    }
}

fn fairness(net: &Net, rng: &mut Rng) -> Fairness {
    let mut strong = 0;
    let mut assume = |id| match rng.u8(..4) {
        0 => None,
        1 if strong < 2 => {
            strong += 1;
            Some((id, Fair::Strongly))
        }
        _ => Some((id, Fair::Weakly)),
    };
    net.transitions().filter_map(&mut assume).collect()
}

/// A net with a few markings, and some choice among them.
fn small_net(seed: u64) -> Net {
    let is_fit = |net: &Net| {
        let truth = Truth::of(net);
        truth.is_whole
            && (3..16).contains(&truth.markings.len())
            && truth.edges.iter().any(|edges| edges.len() > 1)
    };
    (0..)
        .map(|nth| net(seed + 100_003 * nth))
        .find(is_fit)
        .unwrap()
}

fn claims_on(net: Net, seed: u64) -> Problem {
    let rng = &mut Rng::with_seed(seed);
    let mut claims = Vec::new();
    for logic in [Logic::Linear, Logic::Branching].repeat(2) {
        let claim = || formula(&net, rng, logic, 3).into_claim().ok();
        let mut claim = std::iter::repeat_with(claim)
            .flatten()
            .find(|claim| matches!(claim, Claim::Temporal(..)))
            .unwrap();
        if claims.len() >= 2 {
            claim.assume(&fairness(&net, rng));
        }
        claims.push(claim);
    }
    // Fairness seldom matters to a random formula, and often to these.
    let [first, second] = [(); 2].map(|()| Box::new(formula(&net, rng, Logic::Linear, 0)));
    let fires = Formula::Fires(TransitionId::new(rng.usize(..net.transition_count())));
    let responses = [
        Formula::LeadsTo(first, fires.clone().into()),
        Formula::EveryRun(Formula::Eventually(Formula::any(vec![*second, fires]).into()).into()),
    ];
    claims.extend(responses.map(|formula| Claim::Temporal(formula, fairness(&net, rng))));
    Problem {
        net: net.into(),
        claims,
        ..Problem::default()
    }
}

pub fn problem(seed: u64) -> Problem {
    claims_on(small_net(seed), seed)
}

fn on_claims<'a>() -> Run<'a> {
    Run {
        topics: [&Topic::CLAIMS[..], &[Topic::ShortTraces]].concat(),
        ..Run::default()
    }
}

#[test]
fn every_formula_on_a_small_net_is_decided_and_each_failure_of_ltl_has_its_run() {
    let mut cycles = 0;
    let mut mended = 0;
    for seed in seeds(200) {
        let problem = problem(seed);
        let facts = on_claims().on(&problem);
        let truth = Truth::of(&problem.net);
        truth.audit(&problem, &facts, &format!("seed {seed}"));
        for (claim, verdict) in problem.claims.iter().zip(&facts.claims) {
            let Claim::Temporal(formula, _) = claim else {
                continue;
            };
            assert!(!verdict.is_open(), "seed {seed}: {claim:?}");
            assert!(
                verdict.holds() || formula.is_branching() || verdict.trace().is_some(),
                "seed {seed}: {claim:?}"
            );
            cycles += usize::from(matches!(verdict.evidence(), Some(Evidence::Pump { .. })));
            mended += usize::from(verdict.value() != truth.meets(formula, &Fairness::new()));
        }
    }
    assert!(
        cycles > 20 && mended > 20,
        "{cycles} cycles, {mended} verdicts turned by fairness"
    );
}

#[test]
fn decision_diagrams_decide_ctl_and_prove_some_ltl() {
    let table = rows(&["structure", "decision diagrams"]);
    let mut proved = 0;
    for seed in seeds(150) {
        let problem = problem(seed);
        let facts = Run {
            table: &table,
            ..on_claims()
        }
        .on(&problem);
        Truth::of(&problem.net).audit(&problem, &facts, &format!("seed {seed}"));
        for (claim, verdict) in problem.claims.iter().zip(&facts.claims) {
            let is_branching =
                matches!(claim, Claim::Temporal(formula, _) if formula.is_branching());
            assert!(
                !is_branching || !verdict.is_open() || problem.net.has_priorities(),
                "seed {seed}: {claim:?}"
            );
            proved += usize::from(!is_branching && verdict.holds());
        }
    }
    assert!(proved > 50, "{proved}");
}

#[test]
fn a_part_of_the_graph_decides_only_what_the_whole_confirms() {
    let mut early = 0;
    for seed in seeds(150) {
        let problem = problem(seed);
        let net = &*problem.net;
        let truth = Truth::of(net);
        let budget = crate::algebra::Budget::unlimited();
        let explorer = crate::analysis::firing::Explorer::new(
            net,
            net.initial(),
            net.initial().iter().copied(),
        );
        let mut graph = crate::analysis::temporal::PartialGraph::new(
            crate::analysis::firing::LazyGraph::new(explorer),
        );
        for size in [1, 3, 6] {
            graph.grow_to(size, &budget).unwrap();
            for claim in &problem.claims {
                if let Claim::Temporal(formula, fairness) = claim
                    && formula.is_branching()
                    && let Some((holds, _)) = graph
                        .decide(&Temporal::of(net, formula), fairness, &budget)
                        .unwrap()
                {
                    assert_eq!(
                        Some(holds),
                        truth.meets(formula, fairness),
                        "seed {seed}: {claim:?}"
                    );
                    early += usize::from(!graph.is_whole());
                }
            }
        }
    }
    assert!(early > 100, "{early}");
}

#[test]
fn a_mixture_that_is_accepted_keeps_its_meaning() {
    let mut accepted = 0;
    for seed in seeds(600) {
        let net = small_net(seed % 40);
        let written = formula(&net, &mut Rng::with_seed(seed), Logic::Mixed, 3);
        let Ok(Claim::Temporal(meant, fairness)) = written.clone().into_claim() else {
            continue;
        };
        if written.is_branching() && written != meant {
            let truth = Truth::of(&net);
            let naive = super::naive::Naive {
                truth: &truth,
                fairness: &fairness,
            };
            let as_written = naive.holds(&super::naive::spelled_out(&written));
            assert_eq!(
                Some(as_written),
                truth.meets(&meant, &fairness),
                "{written:?}"
            );
            accepted += 1;
        }
    }
    assert!(accepted > 30, "{accepted}");
}

#[test]
fn a_quantifier_elsewhere_does_not_change_what_a_part_means() {
    let mut at_an_end = 0;
    for seed in seeds(300) {
        let net = small_net(seed % 60);
        let truth = Truth::of(&net);
        let rng = &mut Rng::with_seed(seed);
        let next = Formula::Next(formula(&net, rng, Logic::Mixed, 1).into());
        let part =
            Formula::Always(Formula::implies(Formula::State(condition(&net, rng, 0)), next).into());
        let trivial = Formula::SomeRun(Formula::Eventually(Formula::all(Vec::new()).into()).into());
        let both = Formula::all(vec![part.clone(), trivial]);
        if let [
            Ok(Claim::Temporal(alone, none)),
            Ok(Claim::Temporal(beside, _)),
        ] = [part, both].map(Formula::into_claim)
        {
            assert_eq!(
                truth.meets(&alone, &none),
                truth.meets(&beside, &none),
                "seed {seed}"
            );
            at_an_end += usize::from(truth.edges.iter().any(Vec::is_empty));
        }
    }
    assert!(at_an_end > 30, "{at_an_end}");
}

/// So no assertion can hold for want of a fair run.
#[test]
fn every_marking_has_a_fair_run() {
    for seed in seeds(40) {
        let net = small_net(seed);
        let some = Formula::SomeRun(Formula::Always(Formula::all(Vec::new()).into()).into());
        let everywhere = Formula::EveryRun(Formula::Always(some.into()).into());
        let truth = Truth::of(&net);
        for fairness in (0..3).map(|nth| fairness(&net, &mut Rng::with_seed(seed + nth))) {
            assert_eq!(truth.meets(&everywhere, &fairness), Some(true));
        }
    }
}

/// A cycle that piles up tokens stands for a run that no finite graph has. A late round must show
/// the same as the first.
#[test]
fn a_counterexample_in_an_unbounded_net_stays_one_after_many_rounds() {
    let mut pumps = 0;
    let table = rows(&["structure", "walks into cycles"]);
    for (seed, net) in seeds(200)
        .map(|seed| (seed, net(seed)))
        .filter(|(_, net)| !Truth::of(net).is_whole)
    {
        let problem = claims_on(net, seed);
        let facts = Run {
            table: &table,
            steps: 3,
            ..on_claims()
        }
        .on(&problem);
        for (claim, verdict) in problem.claims.iter().zip(&facts.claims) {
            if let (Claim::Temporal(formula, fairness), Some(Evidence::Pump { prefix, cycle })) =
                (claim, verdict.evidence())
                && !formula.is_branching()
            {
                let longer = [&prefix[..], &cycle.repeat(12)].concat();
                let run = Lasso::new(&problem.net, &longer, cycle).unwrap();
                assert!(
                    run.shows(&Temporal::of(&problem.net, formula).negated())
                        && run.is_fair(fairness),
                    "seed {seed}"
                );
                pumps += usize::from(problem.net.places().any(|place| run.grows(place)));
            }
        }
    }
    assert!(pumps > 5, "{pumps}");
}
