//! The last phase: markings, arcs and all else that mentions nodes.

use super::evaluate::Term;
use super::lookup::Wanted;
use super::state::*;
use super::{Allow, ArcKind, ArcTerm, Code, Error};
use crate::net::PlaceArc;
use crate::net::Route;
use crate::net::{IdVec, MAX_TOKENS, NetBuilder, Node, PlaceId, Tokens, TooHeavy};
use crate::syntax::ast::{Clause, Expr, Name, NodeKind, Statement};
use crate::syntax::spell;
use std::sync::Arc;

impl<'a> State<'a> {
    pub fn connect(&mut self) {
        self.mark();
        let mut terms = Vec::new();
        let mut whole_instances = Vec::new();
        for (task, cx) in std::mem::take(&mut self.tasks) {
            match task {
                _ if self.is_stopped() => return,
                Task::Statement(statement, Some(draft)) => {
                    self.arcs(statement, self.node(draft), cx, &mut terms)
                }
                Task::Statement(
                    Statement::Assert {
                        reachable,
                        claim,
                        extent,
                    },
                    _,
                ) => self.assert(*reachable, claim, *extent, cx),
                Task::Statement(Statement::Allow { codes, nodes }, _)
                    if nodes.is_empty() && cx.scope != 0 =>
                {
                    whole_instances.push((codes, cx));
                }
                Task::Statement(Statement::Allow { codes, nodes }, _) => {
                    let drafts = self.node_list(nodes, Wanted::Node, cx).unwrap_or_default();
                    self.allow(codes, (!nodes.is_empty()).then_some(&drafts), cx);
                }
                Task::Statement(Statement::Final(list), _) => {
                    let drafts = self
                        .node_list(list, Wanted::Kind(NodeKind::Place), cx)
                        .unwrap_or_default();
                    let places: Vec<PlaceId> = drafts
                        .into_iter()
                        .filter_map(|draft| self.node(draft).place())
                        .collect();
                    self.model.net.finals.get_or_insert_default().extend(places);
                }
                Task::Statement(Statement::Uncontrollable(list), _) => {
                    let drafts = self
                        .node_list(list, Wanted::Kind(NodeKind::Transition), cx)
                        .unwrap_or_default();
                    for draft in drafts {
                        self.model
                            .uncontrollable
                            .extend(self.node(draft).transition());
                    }
                }
                Task::Statement(Statement::Assume(fair, list), _) => {
                    let wanted = Wanted::Kind(NodeKind::Transition);
                    for draft in self.node_list(list, wanted, cx).unwrap_or_default() {
                        let id = self.node(draft).transition();
                        self.model.fairness.extend(id.map(|id| (id, *fair)));
                    }
                }
                Task::Statement(
                    Statement::Route {
                        place,
                        targets,
                        is_race,
                    },
                    _,
                ) => {
                    let listed = if *is_race {
                        Route::Race
                    } else {
                        Route::Periodic
                    };
                    _ = self.route(place, targets, listed, cx)
                }
                Task::Statement(Statement::Ending(sum), _) => _ = self.ending(sum, cx),
                Task::Statement(Statement::Layout(placings), _) => self.lay_out(placings, cx),
                Task::Statement(..) | Task::Salvage(..) => {}
            }
        }
        self.allow_in_instances(whole_instances);
        self.share_fairness();
        self.model.declares_finals = self.model.net.finals.is_some();
        if let Some(places) = &mut self.model.net.finals {
            places.sort_unstable();
            places.dedup();
        }
        self.model.uncontrollable.sort_unstable();
        self.model.uncontrollable.dedup();
        self.model.arcs.sort_by_key(|arc| arc.transition);
        self.check_derived();
        // Freed first, as this is where a large net takes the most memory.
        (self.drafts, self.names) = Default::default();
        self.rank();
        self.build_net();
        self.derive();
        self.check_routes();
        self.set_implicit_apart();
    }

    /// Fused places are one place seen from several sides: they have one marking, and every
    /// capacity.
    fn mark(&mut self) {
        let count = self.model.places.len();
        let mut markings: IdVec<PlaceId, Option<(Tokens, usize)>> = IdVec::filled(None, count);
        let mut capacities = Vec::new();
        for (draft, place, cx) in std::mem::take(&mut self.marked) {
            let Node::Place(id) = self.node(draft) else {
                continue;
            };
            self.label(id.into(), place.label.as_deref());
            if let Some(capacity) = &place.capacity
                && let Ok(value) = self.tokens(capacity, cx)
            {
                capacities.push((id, value, cx.span(capacity.extent), cx));
            }
            let Some(marking) = &place.marking else {
                continue;
            };
            match (self.tokens(marking, cx), markings[id]) {
                (Ok(tokens), Some((earlier, other))) if tokens != earlier => {
                    let name = |draft: usize| spell(&self.drafts[draft].name);
                    let message = format!(
                        "`{}` starts with {earlier} and `{}` with {tokens}",
                        name(other),
                        name(draft)
                    );
                    let error = Error::new(Code::InvalidMerge, self.model.places[id].name, message)
                        .related(
                            self.drafts[other].origin.declaration,
                            format!("{earlier} here"),
                        )
                        .related(
                            self.drafts[draft].origin.declaration,
                            format!("{tokens} here"),
                        );
                    self.fail(
                        error.help("fused places have one marking: give them the same, or give it to only one"),
                        cx,
                    );
                }
                (Ok(tokens), _) => {
                    markings[id] = Some((tokens, draft));
                    self.builder.set_tokens(id, tokens);
                }
                (Err(Failed), _) => {}
            }
        }
        capacities.sort_by_key(|capacity| std::cmp::Reverse(capacity.1));
        for (id, capacity, span, cx) in capacities {
            match markings[id] {
                Some((tokens, _)) if tokens > capacity => {
                    let name = spell(&self.model.net.places[id].name);
                    let message = format!(
                        "`{name}` starts with {tokens}, more than its capacity of {capacity}"
                    );
                    self.fail(Error::new(Code::InvalidNumber, span, message), cx);
                }
                _ => self.builder.set_capacity(id, capacity),
            }
        }
    }

    /// Of several labels on the parts of a merged node, the first counts.
    fn label(&mut self, node: Node, written: Option<&Name>) {
        let label = self.model.net.label_mut(node);
        if let Some(written) =
            written.filter(|written| label.text.is_none() && written.text != label.name)
        {
            label.text = Some(written.text.to_string());
        }
    }

    fn ending(&mut self, sum: &'a Expr, cx: Context) -> Outcome {
        let mut terms = Vec::new();
        let constant = self.linear(sum, Wanted::Kind(NodeKind::Place), cx, &mut terms)?;
        let mut tokens = std::collections::BTreeMap::<PlaceId, i128>::new();
        for term in terms {
            let place = self.node(term.draft).place().ok_or(Failed)?;
            *tokens.entry(place).or_default() += i128::from(term.weight);
        }
        let span = cx.span(sum.extent);
        if constant != 0
            || tokens
                .values()
                .any(|count| !(0..=MAX_TOKENS.into()).contains(count))
        {
            let message = "expected places with their tokens, as in `paid + 2*shipped`";
            return Err(self.fail(Error::new(Code::InvalidNumber, span, message), cx));
        }
        // The ending of a used file is a marking of that file's net, and not of this one.
        if span.file == super::FileId::ROOT {
            let marked = tokens.into_iter().filter(|&(_, count)| count > 0);
            let ending = marked.map(|(place, count)| PlaceArc {
                place,
                weight: count as Tokens,
            });
            self.model.net.endings.push(ending.collect());
            self.model.ending_spans.push(span);
        }
        Ok(())
    }

    fn tokens(&mut self, expr: &'a Expr, cx: Context) -> Outcome<Tokens> {
        let value = self.number(expr, cx)?;
        Tokens::try_from(value).map_err(|_| {
            let message = format!("a number of tokens cannot be negative, and this is {value}");
            self.fail(
                Error::new(Code::InvalidNumber, cx.span(expr.extent), message),
                cx,
            )
        })
    }

    fn arcs(&mut self, statement: &'a Statement, node: Node, cx: Context, terms: &mut Vec<Term>) {
        let mut add = |state: &mut Self, sides: &'a [Expr], kind| {
            for side in sides.iter() {
                state.side(side, kind, node, cx, terms);
            }
        };
        match statement {
            Statement::Places {
                inequality: Some(inequality),
                ..
            } => {
                _ = node
                    .place()
                    .map(|place| self.inequality(place, inequality, cx))
            }
            Statement::Places { arcs, .. } => {
                add(self, arcs.from.as_slice(), ArcKind::Output);
                add(self, arcs.to.as_slice(), ArcKind::Input);
            }
            Statement::Transition {
                arcs,
                clauses,
                label,
                is_silent,
                ..
            } => {
                self.label(node, label.as_deref());
                // What is merged with a visible transition is visible.
                self.model.net.label_mut(node).is_silent =
                    *is_silent && self.model.origin(node).merge.is_none();
                add(self, arcs.from.as_slice(), ArcKind::Input);
                add(self, arcs.to.as_slice(), ArcKind::Output);
                for clause in clauses {
                    match clause {
                        Clause::Read(tests) => add(self, tests, ArcKind::Read),
                        Clause::Unless(tests) => add(self, tests, ArcKind::Inhibitor),
                        Clause::Priority(level) => {
                            _ = node.transition().map(|id| self.level(id, level, cx))
                        }
                        Clause::Over(lower) => {
                            _ = node.transition().map(|id| self.put_over(id, lower, cx))
                        }
                        Clause::Delay(delay) => {
                            _ = node.transition().map(|id| self.delay(id, delay, cx))
                        }
                    }
                }
            }
            _ => {}
        }
    }

    /// The arcs between a node and those in a sum.
    fn side(
        &mut self,
        side: &'a Expr,
        kind: ArcKind,
        node: Node,
        cx: Context,
        terms: &mut Vec<Term>,
    ) {
        let other = if node.place().is_some() {
            NodeKind::Transition
        } else {
            NodeKind::Place
        };
        terms.clear();
        if self
            .linear(side, Wanted::Kind(other), cx, terms)
            .is_ok_and(|constant| constant != 0)
        {
            let message = format!("a number stands here without a {}", other.noun());
            self.fail(
                Error::new(Code::WrongKind, cx.span(side.extent), message)
                    .help("a weight is written `2*name`"),
                cx,
            );
        }
        for term in terms.iter() {
            let ((Node::Place(place), Node::Transition(transition))
            | (Node::Transition(transition), Node::Place(place))) = (node, self.node(term.draft))
            else {
                continue;
            };
            let span = cx.span(term.extent);
            let Ok(weight) = Tokens::try_from(term.weight) else {
                let message = format!("a weight cannot be negative, and this is {}", term.weight);
                self.fail(Error::new(Code::InvalidNumber, span, message), cx);
                continue;
            };
            self.model.arcs.push(ArcTerm {
                transition,
                place,
                kind,
                span,
            });
            match kind {
                ArcKind::Input => self.builder.input(transition, place, weight),
                ArcKind::Output => self.builder.output(transition, place, weight),
                ArcKind::Read => self.builder.read(transition, place, weight),
                ArcKind::Inhibitor => self.builder.inhibitor(transition, place, weight),
            }
        }
    }

    fn allow(&mut self, codes: &[Name], drafts: Option<&Vec<usize>>, cx: Context) {
        for code in codes {
            if self
                .grow(
                    2 + code.text.len() / 16 + drafts.map_or(0, Vec::len),
                    cx.statement,
                    cx,
                )
                .is_ok()
            {
                let nodes =
                    drafts.map(|drafts| drafts.iter().map(|&draft| self.node(draft)).collect());
                self.model.allows.push(Allow {
                    code: code.text.to_string(),
                    span: cx.span(code.extent),
                    nodes,
                });
            }
        }
    }

    /// An `allow` without nodes, in a module or a used file, speaks only for the nodes of that
    /// instance.
    fn allow_in_instances(&mut self, statements: Vec<(&Vec<Name>, Context)>) {
        if statements.is_empty() {
            return;
        }
        let mut members = vec![Vec::new(); self.model.instances.len()];
        for (index, draft) in self.drafts.iter().enumerate() {
            let around = std::iter::successors(draft.origin.instance, |&inner| {
                self.model.instances[inner as usize].parent
            });
            for instance in around {
                members[instance as usize].push(index);
            }
        }
        for (codes, cx) in statements {
            self.allow(
                codes,
                self.scopes[cx.scope]
                    .instance
                    .map(|instance| &members[instance as usize]),
                cx,
            );
        }
    }

    fn build_net(&mut self) {
        let net =
            std::mem::take(&mut self.builder)
                .build()
                .or_else(|TooHeavy { place, transition }| {
                    let origin = self.model.transitions[transition];
                    let arc = self
                        .model
                        .arcs_of(transition)
                        .iter()
                        .rfind(|arc| arc.place == place);
                    self.record(
                        too_heavy(arc.map_or(origin.name, |arc| arc.span)),
                        origin.instance,
                        origin.statement,
                    );
                    // The nodes without their arcs, so that every id of the model stays valid.
                    let mut bare = NetBuilder::default();
                    for _ in self.model.places.iter() {
                        bare.place(0);
                    }
                    for _ in self.model.transitions.iter() {
                        bare.transition();
                    }
                    bare.build()
                });
        self.model.net.net = Arc::new(net.unwrap_or_default());
    }
}

fn too_heavy(span: super::Span) -> Error {
    Error::new(
        Code::InvalidNumber,
        span,
        "these arcs add up to too large a weight",
    )
    .help(format!("the largest is {MAX_TOKENS}"))
}
