//! True certificates pass, and altered ones do not.

use super::*;
use crate::algebra::Budget;
use crate::analysis::tests::{Run, lemmas, nets, seeds, temporal, truth::Truth};
use crate::analysis::{Facts, Method, Step, Verdict};
use crate::net::{Claim, Id, Label};
use std::collections::BTreeMap;
use std::sync::Arc;

fn named(problem: &Problem) -> NamedNet {
    let label = |prefix: &str, count: usize| {
        (0..count)
            .map(|at| Label::new(format!("{prefix}{at}")))
            .collect::<Vec<_>>()
    };
    let mut places = label("p", problem.net.place_count());
    let implicit = label("i", problem.lemma_places().count()).into_iter();
    places.extend(implicit.map(|label| Label {
        is_implicit: true,
        ..label
    }));
    let places = places.into();
    let transitions = label("t", problem.net.transition_count()).into();
    NamedNet {
        net: problem.net.clone(),
        places,
        transitions,
        finals: problem.finals.clone(),
        endings: problem.endings.clone(),
        ..NamedNet::default()
    }
}

fn certified(seed: u64, search: bool) -> (Problem, Certificate) {
    certify(nets::problem(seed), search)
}

fn certify(problem: Problem, search: bool) -> (Problem, Certificate) {
    let name = |method| {
        if matches!(
            method,
            Method::StateEquation
                | Method::StateEquationWithTraps
                | Method::UnmarkedSiphon
                | Method::Concurrency
        ) {
            "proof"
        } else {
            "other"
        }
    };
    let facts = if search {
        Run::default()
    } else {
        Run::without_search()
    }
    .on(&problem);
    let written = write(
        &named(&problem),
        &problem,
        &facts,
        name,
        &Budget::unlimited(),
    );
    (
        problem,
        serde_json::from_str(&serde_json::to_string(&written).unwrap()).unwrap(),
    )
}

fn outcome(problem: &Problem, certificate: &Certificate) -> Outcome {
    check(&named(problem), problem, certificate)
}

#[test]
fn true_certificates_pass_with_every_recorded_proof_checked() {
    for seed in seeds(250) {
        let (problem, certificate) = certified(seed, seed % 3 == 0);
        let result = outcome(&problem, &certificate);
        let Outcome::Accepted(unchecked) = result else {
            panic!("seed {seed}: {result:?}")
        };
        for entry in unchecked.into_iter().map(|at| &certificate.entries[at]) {
            let is_structural = matches!(&entry.statement, Statement::Property(key) if key.contains("cons") || key.contains("repetitive"));
            assert!(
                !is_structural && (entry.method != "proof" || entry.proof == Proof::None),
                "seed {seed}: {entry:?}"
            );
        }
    }
}

#[test]
fn a_changed_net_is_rejected() {
    let (problem, certificate) = certified(1, false);
    let place = PlaceId::new(0);
    let transition = TransitionId::new(0);
    let changes: [&dyn Fn(&mut crate::net::NetBuilder); 5] = [
        &|builder| builder.set_tokens(place, 9),
        &|builder| builder.output(transition, place, 1),
        &|builder| builder.inhibitor(transition, place, 7),
        &|builder| builder.set_capacity(place, 9),
        &|builder| _ = builder.transition(),
    ];
    for change in changes {
        let mut builder = problem.net.to_builder();
        change(&mut builder);
        let other = Problem {
            net: Arc::new(builder.build().unwrap()),
            ..problem.clone()
        };
        assert!(matches!(
            outcome(&other, &certificate),
            Outcome::OtherNet(_)
        ));
    }
    assert!(matches!(
        outcome(
            &Problem {
                claims: Vec::new(),
                ..problem
            },
            &certificate
        ),
        Outcome::OtherNet(_)
    ));
}

#[test]
fn a_checked_verdict_cannot_be_turned_round() {
    for seed in seeds(24) {
        let (problem, certificate) = certified(seed, seed % 3 == 0);
        let Outcome::Accepted(unchecked) = outcome(&problem, &certificate) else {
            panic!("seed {seed}")
        };
        for at in (0..certificate.entries.len())
            .filter(|at| !unchecked.contains(at))
            .step_by(3)
        {
            let mut altered = certificate.clone();
            altered.entries[at].holds ^= true;
            assert!(
                matches!(outcome(&problem, &altered), Outcome::Rejected(..)),
                "seed {seed}: {:?}",
                altered.entries[at]
            );
        }
    }
}

#[test]
fn pairs_show_only_what_is_true() {
    let mut accepted = 0;
    for seed in seeds(300) {
        let problem = nets::problem(seed);
        let net = &problem.net;
        let mut facts = Facts::unknown(&problem);
        let mut certificate = Certificate {
            net: Subject::of(&named(&problem), &problem, &problem),
            ..Certificate::default()
        };
        let mut is_shown = |statement| {
            certificate.entries = vec![Entry {
                statement,
                holds: true,
                method: String::new(),
                proof: Proof::Pairs,
                with_implicit: false,
            }];
            let is_accepted = outcome(&problem, &certificate) == Outcome::Accepted(Vec::new());
            accepted += usize::from(is_accepted);
            is_accepted
        };
        for id in net.transitions() {
            if is_shown(Statement::Dead(id)) {
                facts.transitions[id].dead =
                    Verdict::Holds(Method::Concurrency, crate::analysis::Evidence::None);
            }
        }
        for place in net.places() {
            facts.places[place].at_most = (0..3)
                .map(Int::from)
                .find(|most| is_shown(Statement::AtMost(place, most.clone())));
        }
        Truth::of(net).audit(&problem, &facts, &format!("seed {seed}"));
    }
    assert!(accepted > 300, "{accepted}");
}

#[test]
fn each_kind_of_damage_is_found() {
    fn steps(certificate: &mut Certificate) -> impl Iterator<Item = &mut Step> {
        certificate
            .refutations
            .iter_mut()
            .flat_map(|proof| &mut proof.cases)
            .flat_map(|case| &mut case.steps)
    }
    type Damage = fn(&mut Certificate);
    let damages: [(&str, Damage); 12] = [
        ("a transition increases the invariant", |all| {
            for weights in all.weights.iter_mut().skip(7) {
                weights.pop();
            }
        }),
        ("the vector does not show that", |all| {
            for counts in all.counts.iter_mut() {
                counts.pop();
            }
        }),
        ("the set is no siphon", |all| {
            for set in all.place_sets.iter_mut() {
                set.pop();
            }
        }),
        ("its trace cannot be fired", |all| {
            for list in all.transition_lists.iter_mut() {
                list.reverse();
            }
        }),
        ("a set is no trap", |all| {
            for trap in all
                .refutations
                .iter_mut()
                .flat_map(|proof| &mut proof.traps)
            {
                trap.pop();
            }
        }),
        ("it does not cover every case", |all| {
            for proof in all.refutations.iter_mut() {
                proof.cases.pop();
            }
        }),
        ("its steps end in no contradiction", |all| {
            for case in all
                .refutations
                .iter_mut()
                .flat_map(|proof| &mut proof.cases)
            {
                case.steps.truncate(1);
            }
        }),
        ("a Farkas vector shows no contradiction", |all| {
            for step in steps(all) {
                if let Step::Farkas { places, .. } = step {
                    places.clear()
                }
            }
        }),
        ("a premise does not follow from the statement", |all| {
            for step in steps(all) {
                if let Step::Premise { clause, .. } = step {
                    clause.pop();
                }
            }
        }),
        ("a learnt clause does not follow", |all| {
            for step in steps(all) {
                if let Step::Farkas { .. } = step {
                    *step = Step::Learnt(Vec::new())
                }
            }
        }),
        ("it refers to something that is not there", |all| {
            all.weights.clear()
        }),
        (
            "it assumes that a transition is dead, which no entry states",
            |all| {
                all.entries
                    .retain(|entry| !matches!(entry.statement, Statement::Dead(_)))
            },
        ),
    ];
    let mut found = BTreeMap::from(damages.map(|(fault, _)| (fault, 0)));
    for seed in seeds(150) {
        let (problem, certificate) = certified(seed, seed % 5 == 1);
        for (expected, damage) in damages {
            let mut altered = certificate.clone();
            damage(&mut altered);
            *found.entry(expected).or_default() += usize::from(
                matches!(outcome(&problem, &altered), Outcome::Rejected(_, fault) if fault == expected),
            );
        }
    }
    assert!(found.values().all(|&count| count > 0), "{found:?}");
}

#[test]
fn each_counterexample_of_ltl_is_rechecked_and_serves_no_true_formula() {
    let mut refused = 0;
    for seed in seeds(40) {
        let (problem, certificate) = certify(temporal::problem(seed), true);
        let Outcome::Accepted(unchecked) = outcome(&problem, &certificate) else {
            panic!("seed {seed}")
        };
        let entries = certificate.entries.iter().enumerate();
        let (holding, failing): (Vec<_>, Vec<_>) = entries
            .filter(|(_, entry)| {
                matches!(entry.statement, Statement::Assertion(index)
                    if matches!(&problem.claims[index], Claim::Temporal(formula, _) if !formula.is_branching()))
            })
            .partition(|(_, entry)| entry.holds);
        for (at, failure) in failing {
            assert!(!unchecked.contains(&at), "seed {seed}: {failure:?}");
            for (other, _) in &holding {
                let mut forged = certificate.clone();
                forged.entries[*other].holds = false;
                forged.entries[*other].proof = failure.proof.clone();
                assert!(
                    matches!(outcome(&problem, &forged), Outcome::Rejected(..)),
                    "seed {seed}"
                );
                refused += 1;
            }
        }
    }
    assert!(refused > 20, "{refused}");
}

/// Whatever is done to the numbers in a certificate, what the checker vouches for is true.
#[test]
fn scrambled_certificates_prove_nothing_false() {
    fn numbers<'a>(value: &'a mut serde_json::Value, all: &mut Vec<&'a mut serde_json::Value>) {
        match value {
            serde_json::Value::Array(items) => {
                for item in items.iter_mut() {
                    numbers(item, all);
                }
            }
            serde_json::Value::Object(fields) => {
                for field in fields.iter_mut().filter(|field| field.0 != "net") {
                    numbers(field.1, all);
                }
            }
            _ => all.extend(value.is_number().then_some(value)),
        }
    }
    let mut rejected = 0;
    for seed in seeds(30) {
        let (problem, certificate) = certified(seed, seed % 4 == 1);
        let mut rng = fastrand::Rng::with_seed(seed);
        let truth = Truth::of(&problem.net);
        for _ in 0..15 {
            let mut value = serde_json::to_value(&certificate).unwrap();
            let mut all = Vec::new();
            numbers(&mut value, &mut all);
            *all.swap_remove(rng.usize(..all.len())) =
                [-1, 0, 1, 2, 3, 99, i32::MIN][rng.usize(..7)].into();
            let Ok(altered) = serde_json::from_value::<Certificate>(value) else {
                continue;
            };
            let Outcome::Accepted(unchecked) = outcome(&problem, &altered) else {
                rejected += 1;
                continue;
            };
            let mut facts = Facts::unknown(&problem);
            for (_, entry) in altered
                .entries
                .iter()
                .enumerate()
                .filter(|(at, _)| !unchecked.contains(at))
            {
                let verdict =
                    Verdict::new(entry.holds, Method::Graph, crate::analysis::Evidence::None);
                match &entry.statement {
                    Statement::Assertion(index) => facts.claims[*index] = verdict,
                    Statement::Dead(id) => facts.transitions[*id].dead = verdict,
                    Statement::Live(id) => facts.transitions[*id].live = verdict,
                    Statement::Implicit(id) => facts.places[*id].implicit = verdict,
                    Statement::AtMost(id, most) if entry.holds => {
                        facts.places[*id].at_most = Some(most.clone())
                    }
                    _ => {}
                }
            }
            truth.audit(&problem, &facts, &format!("seed {seed}"));
        }
    }
    assert!(rejected > 100, "{rejected}");
}

/// A proof is written for each net as if it were live, and is tried again with other tokens.
#[test]
fn a_proof_of_liveness_passes_for_live_nets_only() {
    let mut accepted = BTreeMap::<_, usize>::new();
    let mut rejected = 0;
    for seed in seeds(1500) {
        let mut problem = nets::problem(seed);
        let mut facts = Facts::unknown(&problem);
        facts.assume_live();
        let written = write(
            &named(&problem),
            &problem,
            &facts,
            |_| "",
            &Budget::unlimited(),
        );
        let mut certificate: Certificate =
            serde_json::from_value(serde_json::json!(written)).unwrap();
        let Proof::Live { reductions, by } = &certificate.entries[0].proof else {
            continue;
        };
        let kind = (
            reductions.is_empty(),
            matches!(**by, LiveProof::Rank { .. }),
        );
        for emptied in [None].into_iter().chain(problem.net.places().map(Some)) {
            let mut builder = problem.net.to_builder();
            if let Some(place) = emptied {
                builder.set_tokens(place, 0);
            }
            problem.net = Arc::new(builder.build().unwrap());
            certificate.net = Subject::of(&named(&problem), &problem, &problem);
            if outcome(&problem, &certificate) == Outcome::Accepted(Vec::new()) {
                Truth::of(&problem.net).audit(&problem, &facts, &format!("seed {seed}"));
                *accepted.entry(kind).or_default() += 1;
            } else {
                // Only the rank leaves the marking to the checker.
                assert!(emptied.is_some() || kind.1, "seed {seed}");
                rejected += 1;
            }
        }
    }
    assert!(
        accepted.len() >= 3 && rejected > 100,
        "{accepted:?}, {rejected}"
    );
}

#[test]
fn a_proof_with_implicit_places_counts_only_if_they_are_rechecked() {
    let mut rechecked = 0;
    for seed in seeds(80) {
        let (problem, mut certificate) = certify(lemmas::with_lemmas(seed), seed % 2 == 0);
        let counting = |certificate: &Certificate| match outcome(&problem, certificate) {
            Outcome::Accepted(open) => {
                let entries = certificate.entries.iter().enumerate();
                entries
                    .filter(|(at, entry)| {
                        entry.with_implicit
                            && matches!(entry.proof, Proof::Refutation(_) | Proof::Weights(_))
                            && entry.bearing(&problem, &problem.with_lemmas().unwrap())
                                == Bearing::OnImplicit
                            && !open.contains(at)
                    })
                    .count()
            }
            other => panic!("seed {seed}: {other:?}"),
        };
        rechecked += counting(&certificate);
        certificate
            .entries
            .retain(|entry| !matches!(entry.statement, Statement::Implicit(_)));
        assert_eq!(counting(&certificate), 0, "seed {seed}");
    }
    assert!(rechecked > 20, "{rechecked}");
}

/// The entry alone, without its proof.
fn bare(certificate: &Certificate, entry: &Entry, holds: bool) -> Certificate {
    Certificate {
        entries: vec![Entry {
            holds,
            proof: Proof::None,
            ..entry.clone()
        }],
        ..certificate.clone()
    }
}

/// The engines are held to brute force elsewhere, and share no search with the checker.
#[test]
fn the_checker_repeats_each_search_and_finds_the_same() {
    let mut repeated = BTreeMap::<bool, usize>::new();
    let problems = seeds(70).flat_map(|seed| [nets::problem(seed), temporal::problem(seed)]);
    for (nth, problem) in problems
        .enumerate()
        .filter(|(_, it)| Truth::of(&it.net).is_whole)
    {
        let (problem, certificate) = certify(problem, true);
        for entry in &certificate.entries {
            match entry.statement.question() {
                Some(Question::Net(property)) if property.is_of_structure() => continue,
                _ if matches!(entry.statement, Statement::FiresAtMost(..)) => continue,
                _ => {}
            }
            let as_stated = outcome(&problem, &bare(&certificate, entry, entry.holds));
            assert_eq!(as_stated, Outcome::Accepted(Vec::new()), "{nth}: {entry:?}");
            let turned = outcome(&problem, &bare(&certificate, entry, !entry.holds));
            assert!(matches!(turned, Outcome::Rejected(..)), "{nth}: {entry:?}");
            if let Statement::Assertion(index) = entry.statement
                && let Claim::Temporal(..) = problem.claims[index]
            {
                *repeated.entry(entry.holds).or_default() += 1;
            }
        }
    }
    assert!(
        repeated[&true] > 50 && repeated[&false] > 50,
        "{repeated:?}"
    );
}

#[test]
fn a_certificate_of_assertions_alone_rechecks_as_many_of_them() {
    let mut dropped = 0;
    let mut premises = 0;
    for seed in seeds(120) {
        let mut problem = if seed % 3 == 0 {
            lemmas::with_lemmas(seed)
        } else {
            nets::problem(seed)
        };
        if problem.lemmas.is_none() {
            problem.claims.extend([
                Claim::Safe,
                Claim::Bounded,
                Claim::Live,
                Claim::QuasiLive,
                Claim::Reversible,
            ]);
        }
        let (problem, mut certificate) = certify(problem, seed % 2 == 0);
        let open_assertions = |certificate: &Certificate| match outcome(&problem, certificate) {
            Outcome::Accepted(open) => {
                let open = open
                    .into_iter()
                    .map(|at| certificate.entries[at].statement.clone());
                Vec::from_iter(open.filter(|it| matches!(it, Statement::Assertion(_))))
            }
            other => panic!("seed {seed}: {other:?}"),
        };
        let before = open_assertions(&certificate);
        dropped += certificate.entries.len();
        keep_assertions(&mut certificate, &problem);
        dropped -= certificate.entries.len();
        let kept = certificate.entries.iter();
        premises += kept
            .filter(|it| !matches!(it.statement, Statement::Assertion(_)))
            .count();
        assert_eq!(open_assertions(&certificate), before, "seed {seed}");
    }
    assert!(
        premises > 100 && dropped > 3 * premises,
        "{premises} {dropped}"
    );
}
