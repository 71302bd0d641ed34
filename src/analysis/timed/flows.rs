//! The linear constraints on how often, or how fast, transitions fire under their routes. Both the
//! bound on throughput and the expected firings are optima over them.

use crate::algebra::{Budget, Int, Range, Row, Stop, Tableau, Variable};
use crate::net::{Delay, Id, Net, PlaceId, Route, Timing, TransitionId, weight_of};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::collections::BTreeMap;

pub type Terms = Vec<(Variable, BigRational)>;

/// The first variables are the flows through the transitions. All are at least 0.
pub struct Flows(pub Tableau);

/// `form + constant ≥ 0`, in which `variable` is `scale` times the form.
pub struct Constraint {
    pub variable: Variable,
    pub scale: Int,
}

pub fn rational(value: impl Into<BigInt>) -> BigRational {
    BigRational::from(value.into())
}

pub fn flow(id: TransitionId) -> Variable {
    id.index() as Variable
}

/// The variable for the decisions of a route follows all flows, and as many spare variables.
fn decisions(net: &Net, nth: usize) -> Variable {
    (2 * net.transition_count() + nth) as Variable
}

impl Flows {
    /// No place gives more than it gets and what `stock` says, and each route keeps its
    /// proportions.
    pub fn new(
        net: &Net,
        timing: &Timing,
        stock: impl Fn(PlaceId) -> u64,
        budget: &Budget,
    ) -> Result<Flows, Stop> {
        let width = decisions(net, timing.routes.len()) as usize;
        let mut flows = Flows(Tableau::new(Vec::new(), vec![Int::ZERO; width]));
        let routes = timing.routes.iter().enumerate();
        let routed = routes.filter_map(|(nth, (&place, route))| {
            Some((place, (decisions(net, nth), shares(timing, route)?)))
        });
        let routed: BTreeMap<_, _> = routed.collect();
        for place in net.places() {
            budget.check()?;
            let filled = net
                .producers(place)
                .iter()
                .map(|arc| (flow(arc.transition), rational(arc.weight)));
            let mut balance: Terms = filled.collect();
            for arc in net.consumers(place) {
                let Some((decisions, shares)) = routed.get(&place) else {
                    balance.push((flow(arc.transition), -rational(arc.weight)));
                    continue;
                };
                let share = shares.get(&arc.transition).cloned().unwrap_or_default();
                balance.push((
                    *decisions,
                    -&share * rational(weight_of(net.pre(arc.transition), place)),
                ));
                flows.require(
                    vec![(*decisions, share), (flow(arc.transition), -rational(1))],
                    0,
                );
            }
            flows.require(balance, stock(place));
        }
        Ok(flows)
    }

    pub fn require(&mut self, terms: Terms, constant: u64) -> Constraint {
        let mut merged = BTreeMap::<Variable, BigRational>::new();
        for (variable, value) in terms {
            *merged.entry(variable).or_default() += value;
        }
        merged.retain(|_, value| !value.is_zero());
        let scale = merged
            .values()
            .fold(BigInt::one(), |scale, value| scale.lcm(value.denom()));
        let row: Row = merged
            .into_iter()
            .map(|(variable, value)| (variable, (value * &scale).to_integer().into()))
            .collect();
        let constraint = Constraint {
            variable: self.0.define(&row),
            scale: scale.into(),
        };
        self.set_constant(&constraint, constant);
        constraint
    }

    pub fn set_constant(&mut self, constraint: &Constraint, constant: u64) {
        self.0.set_range(
            constraint.variable,
            Range::at_least(-(&constraint.scale * &Int::from(constant))),
        );
    }

    /// The greatest value, and the equation that proves it. `None` if there is no greatest.
    pub fn maximise(
        &mut self,
        objective: Variable,
        budget: &Budget,
    ) -> Result<Option<(BigRational, Row)>, Stop> {
        self.0
            .solve(budget)?
            .expect("no flow at all meets every constraint");
        Ok(self.0.maximise(objective, budget)?.map(|proof| {
            let (numerator, denominator) = self.0.value(objective);
            (
                BigRational::new(numerator.to_big(), denominator.to_big()),
                proof,
            )
        }))
    }
}

/// The share of a route's decisions that each transition gets. A race has known shares only if all
/// its delays are exponential.
pub fn shares(timing: &Timing, route: &Route) -> Option<BTreeMap<TransitionId, BigRational>> {
    let weights: Vec<(TransitionId, BigRational)> = match route {
        Route::Periodic(turns) => turns.iter().map(|&id| (id, rational(1))).collect(),
        Route::Random(odds) => odds
            .weights
            .iter()
            .map(|way| (way.outcome, rational(way.weight)))
            .collect(),
        Route::Race(runners) => {
            let rate = |&id: &TransitionId| match timing.delay(id) {
                delay @ Delay::Exponential(_) => Some((id, delay.mean().recip())),
                _ => None,
            };
            runners.iter().map(rate).collect::<Option<_>>()?
        }
    };
    let total: BigRational = weights.iter().map(|(_, weight)| weight).sum();
    let mut shares = BTreeMap::<_, BigRational>::new();
    for (id, weight) in weights {
        *shares.entry(id).or_default() += weight / &total;
    }
    Some(shares)
}
