//! Repeats a search: reads statements off the whole reachability graph, by their definitions.

mod graph;
mod temporal;

use super::{Checker, is_only_token};
use crate::algebra::Int;
use crate::analysis::{Property, Question};
use crate::certificate::Statement;
use crate::net::{Claim, Firings, Goal, IdVec, Marking, Temporal, TransitionId};
use graph::Graph;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::{EdgeFiltered, EdgeRef};
use std::cell::OnceCell;
use std::collections::VecDeque;

/// The work of visiting an edge, where that of looking at a place is 1.
const EDGE: usize = 50;

struct Search<'a> {
    checker: &'a Checker<'a>,
    graph: Graph<'a>,
    terminals: OnceCell<Terminals>,
}

/// The strongly connected components that no edge leaves. Each run can reach one.
struct Terminals {
    components: Vec<Vec<NodeIndex>>,
    /// In how many of them each transition fires.
    firing: IdVec<TransitionId, usize>,
}

/// The truth of the statements at these positions, as far as the graph can be built and shows it.
pub(super) fn answers(
    checker: &Checker,
    statements: &[Statement],
    asked: &[usize],
) -> Vec<Option<bool>> {
    let is_of_structure = |&at: &usize| matches!(statements[at].question(), Some(Question::Net(it)) if it.is_of_structure());
    let mut stated = statements.iter().zip(&checker.certificate.entries);
    let is_unbounded = stated.any(|(statement, entry)| {
        !entry.holds
            && matches!(entry.proof, crate::certificate::Proof::Pump { .. })
            && matches!(
                statement.question(),
                Some(Question::Bounded(_) | Question::Net(Property::Bounded))
            )
    });
    let is_worth_it = !is_unbounded && !asked.iter().all(is_of_structure);
    let Some(graph) = is_worth_it.then(|| Graph::of(checker.net)).flatten() else {
        return vec![None; asked.len()];
    };
    let search = Search {
        checker,
        graph,
        terminals: OnceCell::new(),
    };
    // The assertions come first, in case the work runs out.
    let mut order: Vec<usize> = (0..asked.len()).collect();
    let entries = &checker.certificate.entries;
    order.sort_by_key(|&nth| !matches!(entries[asked[nth]].statement, Statement::Assertion(_)));
    let mut answers = vec![None; asked.len()];
    for nth in order {
        answers[nth] = search.answer(&statements[asked[nth]]);
    }
    answers
}

impl Search<'_> {
    fn answer(&self, statement: &Statement) -> Option<bool> {
        let question = statement.question()?;
        if let Some((goal, reaching_proves)) = self.checker.goal(statement) {
            let holds = self.reaches(&goal)? == reaching_proves;
            // A certificate may have other final places than the net, and then both must agree.
            let has_other_ends = question == Question::Net(Property::NeverStuck)
                && self.checker.ends != self.checker.stated_ends;
            let stuck = || Goal::stuck(self.graph.net, &self.checker.ends);
            return (!has_other_ends || self.reaches(&stuck())? != holds).then_some(holds);
        }
        match (statement, question) {
            (Statement::Bounded(_), _) => Some(true),
            (_, Question::Live(id)) => Some(self.is_live(id)),
            (_, Question::Net(property)) => self.property(property),
            (_, Question::Claim(index)) => self.claim(&self.checker.claims[index]),
            _ => None,
        }
    }

    fn property(&self, property: Property) -> Option<bool> {
        let net = self.graph.net;
        Some(match property {
            Property::Bounded => true,
            Property::QuasiLive => self.is_quasi_live(),
            Property::Live => net.transitions().all(|id| self.is_live(id)),
            Property::Reversible => {
                self.terminals().components[0].len() == self.graph.steps.node_count()
            }
            Property::HasHomeState => self.terminals().components.len() == 1,
            Property::CanAlwaysEnd if !self.checker.ends.exact.is_empty() => {
                self.always_can(&|marking| self.checker.ends.includes(marking))
            }
            Property::Sound => {
                let [_, sink] = net.one_case().ok()?;
                let mut markings = self.nodes().map(|node| self.graph.marking(node));
                markings.all(|marking| marking[sink] == 0 || is_only_token(&marking, sink))
                    && self.always_can(&|marking| is_only_token(marking, sink))
                    && self.is_quasi_live()
            }
            Property::BFair => {
                for waiting in net.transitions() {
                    if self.repeat_without(waiting)?.contains(&true) {
                        return Some(false);
                    }
                }
                true
            }
            _ => return None,
        })
    }

    fn claim(&self, claim: &Claim) -> Option<bool> {
        Some(match claim {
            &Claim::Fair(first, second) => {
                !self.repeat_without(first)?[second] && !self.repeat_without(second)?[first]
            }
            Claim::Lead(leader, follower, most) => self.lead(leader, follower, most)? <= *most,
            Claim::Distance(first, second, most) => {
                self.lead(first, second, most)? + self.lead(second, first, most)? <= *most
            }
            Claim::Temporal(formula, fairness) => temporal::holds(
                &self.graph,
                &Temporal::of(self.graph.net, formula),
                fairness,
            )?,
            _ => return None,
        })
    }

    fn nodes(&self) -> impl Iterator<Item = NodeIndex> + use<> {
        self.graph.steps.node_indices()
    }

    fn reaches(&self, goal: &Goal) -> Option<bool> {
        let terms: usize = goal.leaves().map(|leaf| leaf.terms.len()).sum();
        for node in self.nodes() {
            self.graph.spend(self.graph.net.place_count() + terms)?;
            if goal.is_reached(&self.graph.marking(node)) {
                return Some(true);
            }
        }
        Some(false)
    }

    fn is_quasi_live(&self) -> bool {
        !self.fired(self.graph.steps.edge_weights()).contains(&false)
    }

    fn is_live(&self, id: TransitionId) -> bool {
        let terminals = self.terminals();
        terminals.firing[id] == terminals.components.len()
    }

    /// Whether such a marking can be reached from every one.
    fn always_can(&self, test: &dyn Fn(&Marking) -> bool) -> bool {
        let mut components = self.terminals().components.iter();
        components.all(|nodes| nodes.iter().any(|&node| test(&self.graph.marking(node))))
    }

    fn fired<'s>(
        &self,
        steps: impl Iterator<Item = &'s TransitionId>,
    ) -> IdVec<TransitionId, bool> {
        let mut fired = IdVec::filled(false, self.graph.net.transition_count());
        for &id in steps {
            fired[id] = true;
        }
        fired
    }

    fn terminals(&self) -> &Terminals {
        self.terminals.get_or_init(|| {
            let steps = &self.graph.steps;
            let mut components = kosaraju_scc(steps);
            let numbers = numbers(&components, steps.node_count());
            let stays = |&node: &NodeIndex| {
                let mut next = steps.neighbors(node);
                next.all(|next| numbers[next.index()] == numbers[node.index()])
            };
            components.retain(|nodes| nodes.iter().all(stays));
            let mut firing = IdVec::filled(0, self.graph.net.transition_count());
            for (before, nodes) in components.iter().enumerate() {
                for edge in nodes.iter().flat_map(|&node| steps.edges(node)) {
                    // It stops counting at the first component that lacks the transition.
                    firing[*edge.weight()] += usize::from(firing[*edge.weight()] == before);
                }
            }
            Terminals { components, firing }
        })
    }

    /// The transitions that lie on a cycle without this one.
    fn repeat_without(&self, waiting: TransitionId) -> Option<IdVec<TransitionId, bool>> {
        let steps = &self.graph.steps;
        self.graph.spend(3 * EDGE * steps.edge_count())?;
        let others = EdgeFiltered::from_fn(steps, |edge| *edge.weight() != waiting);
        let numbers = numbers(&kosaraju_scc(&others), steps.node_count());
        let cyclic = steps.edge_references().filter(|edge| {
            *edge.weight() != waiting
                && numbers[edge.source().index()] == numbers[edge.target().index()]
        });
        Some(self.fired(cyclic.map(|edge| edge.weight())))
    }

    /// The greatest lead, or one that is past `most`. These are longest paths, by Bellman and Ford.
    fn lead(&self, leader: &Firings, follower: &Firings, most: &Int) -> Option<Int> {
        let steps = &self.graph.steps;
        let mut leads = vec![None; steps.node_count()];
        leads[0] = Some(Int::ZERO);
        let mut pending = VecDeque::from([(NodeIndex::new(0), Int::ZERO, 0)]);
        while let Some((node, lead, length)) = pending.pop_front() {
            // Only a cycle that gains makes a best path as long as that.
            if lead > *most || length >= steps.node_count() {
                return Some(most + &Int::ONE);
            } else if leads[node.index()].as_ref() != Some(&lead) {
                continue;
            }
            for edge in steps.edges(node) {
                self.graph.spend(EDGE)?;
                let after = &lead + &leader.gain_on(follower, *edge.weight());
                let best = &mut leads[edge.target().index()];
                if best.as_ref() < Some(&after) {
                    *best = Some(after.clone());
                    pending.push_back((edge.target(), after, length + 1));
                }
            }
        }
        leads.into_iter().flatten().max()
    }
}

/// The position of each node's component.
fn numbers(components: &[Vec<NodeIndex>], nodes: usize) -> Vec<usize> {
    let mut numbers = vec![usize::MAX; nodes];
    for (number, component) in components.iter().enumerate() {
        for node in component {
            numbers[node.index()] = number;
        }
    }
    numbers
}
