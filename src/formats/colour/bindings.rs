//! The bindings that meet a guard, by backtracking. The variables of the narrowest conjunct are
//! bound first, and each conjunct is tested as soon as it can be, so a guard prunes early.

use super::sorts::Variable;
use super::terms::{Guard, TooMuch, Work};

/// A variable, and the conjuncts that can be tested once it is bound.
struct Step<'g> {
    variable: usize,
    tests: Vec<&'g Guard>,
    /// The work of those tests.
    cost: u64,
}

/// The values of `own`, which is sorted, in each binding; in order. Stops once there are more than
/// `most`.
pub fn bindings(
    variables: &[Variable],
    own: &[usize],
    conjuncts: &[Guard],
    most: usize,
    work: &mut Work,
) -> Result<Vec<Vec<u64>>, TooMuch> {
    work.spend((variables.len() + own.len() * conjuncts.len()) as u64)?;
    let mut binding = vec![0; variables.len()];
    let (constant, steps) = plan(own, conjuncts);
    let mut found = Vec::new();
    if !constant.iter().all(|test| test.holds(&binding)) {
        return Ok(found);
    }
    // For each variable that is bound or being bound, the value to try next.
    let mut next = vec![0];
    while let Some(value) = next.pop().filter(|_| found.len() <= most) {
        let Some(step) = steps.get(next.len()) else {
            work.spend(own.len() as u64)?;
            found.push(own.iter().map(|&variable| binding[variable]).collect());
            continue;
        };
        if value < variables[step.variable].sort.size() {
            work.spend(step.cost)?;
            binding[step.variable] = value;
            next.push(value + 1);
            next.extend(
                step.tests
                    .iter()
                    .all(|test| test.holds(&binding))
                    .then_some(0),
            );
        }
    }
    found.sort_unstable();
    Ok(found)
}

/// The conjuncts without variables, and the order of binding.
fn plan<'g>(own: &[usize], conjuncts: &'g [Guard]) -> (Vec<&'g Guard>, Vec<Step<'g>>) {
    struct Waiting<'g> {
        test: &'g Guard,
        unbound: Vec<usize>,
        cost: u64,
    }
    let wait = |test: &'g Guard| {
        let mut unbound = Vec::new();
        test.variables(&mut unbound);
        let cost = unbound.len() as u64;
        unbound.sort_unstable();
        unbound.dedup();
        Waiting {
            test,
            unbound,
            cost,
        }
    };
    let mut waiting: Vec<Waiting> = conjuncts.iter().map(wait).collect();
    let constant = waiting.extract_if(.., |each| each.unbound.is_empty());
    let constant = constant.map(|each| each.test).collect();
    let mut free = own.to_vec();
    let mut steps = Vec::new();
    while let Some(&any) = free.first() {
        let narrowest = waiting.iter().min_by_key(|each| each.unbound.len());
        let variable = narrowest.map_or(any, |each| each.unbound[0]);
        free.retain(|&other| other != variable);
        let mut step = Step {
            variable,
            tests: Vec::new(),
            cost: 1,
        };
        waiting.retain_mut(|each| {
            each.unbound.retain(|&other| other != variable);
            if each.unbound.is_empty() {
                step.tests.push(each.test);
                step.cost += each.cost;
            }
            !each.unbound.is_empty()
        });
        steps.push(step);
    }
    (constant, steps)
}
