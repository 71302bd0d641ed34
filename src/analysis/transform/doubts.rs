//! Second thoughts on a verdict, as further claims about the same net. One that holds may do so
//! only because its premise never does. One that fails may hold of the runs that are fair.

use crate::analysis::knowledge::{
    Doubt, Evidence, Facts, Finding, Findings, Knowledge, Lift, Problem, SubProblem, Topic,
};
use crate::net::{Claim, Condition, Fair, Fairness, Formula, Net, with_fairness};

/// Each doubt of a claim costs an analysis of its own, so only so many claims get them.
const MOST_CLAIMS: usize = 64;

/// If its claim holds, so does the doubt. Of several on one verdict, the first counts.
struct Probe {
    index: usize,
    doubt: Doubt,
    claim: Claim,
}

pub fn may_arise(claim: &Claim) -> bool {
    matches!(claim, Claim::Temporal(..)) || !premises(claim).is_empty()
}

/// The probes for these claims, which are decided.
pub fn derive(known: &Knowledge, indices: &[usize]) -> Option<SubProblem> {
    let probes: Vec<Probe> = indices
        .iter()
        .take(MOST_CLAIMS)
        .flat_map(|&index| probes(known, index))
        .collect();
    (!probes.is_empty()).then(|| SubProblem {
        problem: Problem {
            net: known.problem.net.clone(),
            claims: probes.iter().map(|probe| probe.claim.clone()).collect(),
            ..Problem::default()
        },
        topics: Topic::CLAIMS.into(),
        lift: Box::new(Probes(probes)),
    })
}

fn probes(known: &Knowledge, index: usize) -> Vec<Probe> {
    let claim = &known.problem.claims[index];
    let verdict = &known.claims[index];
    let probe = |doubt, claim| Probe {
        index,
        doubt,
        claim,
    };
    let assumed = if let Claim::Temporal(_, assumed) = claim {
        &assumed[..]
    } else {
        &[]
    };
    let mut probes = Vec::new();
    match claim {
        _ if verdict.holds() => {
            for Premise { formula, denial } in premises(claim) {
                let Ok(mut denial) = denial.into_claim() else {
                    continue;
                };
                probes.push(probe(
                    Doubt::PremiseNeverHolds(formula.clone()),
                    denial.clone(),
                ));
                if matches!(denial, Claim::Temporal(..)) && !assumed.is_empty() {
                    denial.assume(&assumed.to_vec());
                    probes.push(probe(Doubt::PremiseIsUnfair(formula), denial));
                }
            }
        }
        // Fairness cannot mend what a finite run shows.
        Claim::Temporal(..) if matches!(verdict.evidence(), Some(Evidence::Trace(_))) => {}
        Claim::Temporal(formula, _) => {
            for fair in [Fair::Weakly, Fair::Strongly] {
                let fairness = fair_to_all(known.net, assumed, fair);
                probes.push(probe(
                    Doubt::HoldsIfFair(fair),
                    Claim::Temporal(formula.clone(), fairness),
                ));
            }
        }
        _ => {}
    }
    probes
}

fn fair_to_all(net: &Net, assumed: &[(crate::net::TransitionId, Fair)], least: Fair) -> Fairness {
    with_fairness(assumed, net.transitions().map(|id| (id, least)))
}

/// The left side of an `implies` or a `leads_to`.
struct Premise {
    formula: Formula,
    /// Says that it holds nowhere that the claim looks.
    denial: Formula,
}

fn premises(claim: &Claim) -> Vec<Premise> {
    match claim {
        Claim::Always(condition) if let Condition::Implies(..) = condition => {
            premises_of(&Formula::Always(Formula::State(condition.clone()).into()))
        }
        Claim::Temporal(formula, _) => premises_of(formula),
        _ => Vec::new(),
    }
}

fn premises_of(formula: &Formula) -> Vec<Premise> {
    let denied = |premise: Formula| Premise {
        denial: Formula::not(premise.clone()),
        formula: premise,
    };
    let under = |operator: fn(Box<Formula>) -> Formula, premises: Vec<Premise>| {
        let wrap = |Premise { formula, denial }| Premise {
            formula,
            denial: operator(denial.into()),
        };
        premises.into_iter().map(wrap).collect()
    };
    match formula {
        Formula::State(Condition::Implies(premise, _)) => {
            vec![denied(Formula::State((**premise).clone()))]
        }
        // Without `now`, a denial that is a plain condition would speak of every marking.
        Formula::Implies(premise, _) => {
            let Premise { formula, denial } = denied((**premise).clone());
            let has_operator = formula.parts().any(Formula::is_temporal_operator);
            vec![Premise {
                formula,
                denial: if has_operator { denial } else { denial.now() },
            }]
        }
        Formula::LeadsTo(premise, _) => under(Formula::Always, vec![denied((**premise).clone())]),
        Formula::Always(inner) => match &**inner {
            Formula::Implies(premise, _) => {
                under(Formula::Always, vec![denied((**premise).clone())])
            }
            inner => under(Formula::Always, premises_of(inner)),
        },
        Formula::EveryRun(path) => under(Formula::EveryRun, premises_of(path)),
        Formula::And(parts) => parts
            .iter()
            .filter(|part| !matches!(part, Formula::State(_)))
            .flat_map(premises_of)
            .collect(),
        _ => Vec::new(),
    }
}

struct Probes(Vec<Probe>);

impl Lift for Probes {
    fn lift(&self, probed: &Facts, is_final: bool, _: &Knowledge, found: &mut Findings) {
        for (probe, verdict) in self.0.iter().zip(&probed.claims) {
            if is_final && verdict.holds() {
                found.push(Finding::Doubt(probe.index, probe.doubt.clone()));
            }
        }
    }
}
