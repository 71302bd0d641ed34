//! Visits the parts of a statement in a uniform way, for the features that treat them alike.

use super::ast::*;

/// A part of a statement.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    Expr(&'a Expr),
    /// A path that the statement declares.
    Declared(&'a Path),
    Binder(&'a Binder),
}

impl Statement {
    /// The expressions, declared paths and loop variables that are directly in the statement.
    pub fn parts(&self) -> Vec<Part<'_>> {
        let mut parts = Vec::new();
        match self {
            Statement::Constants(constants) => {
                parts.extend(constants.iter().map(|(_, value)| Part::Expr(value)))
            }
            Statement::Places {
                places,
                arcs,
                inequality,
                ..
            } => {
                for place in places {
                    parts.push(Part::Declared(&place.name));
                    parts.extend(
                        place
                            .marking
                            .iter()
                            .chain(&place.capacity)
                            .map(|value| Part::Expr(value)),
                    );
                }
                parts.extend(arcs.from.iter().chain(&arcs.to).map(Part::Expr));
                parts.extend(inequality.as_deref().map(Part::Expr));
            }
            Statement::Transition {
                name,
                arcs,
                clauses,
                ..
            } => {
                parts.push(Part::Declared(name));
                parts.extend(arcs.from.iter().chain(&arcs.to).map(Part::Expr));
                for clause in clauses {
                    match clause {
                        Clause::Priority(level) => parts.push(Part::Expr(level)),
                        Clause::Read(tests) | Clause::Unless(tests) | Clause::Over(tests) => {
                            parts.extend(tests.iter().map(Part::Expr))
                        }
                        Clause::Delay(delay) => {
                            parts.extend(delay.expressions().into_iter().map(Part::Expr))
                        }
                    }
                }
            }
            Statement::Assert { claim: expr, .. }
            | Statement::Ending(expr)
            | Statement::If(expr)
            | Statement::Else(Some(expr)) => parts.push(Part::Expr(expr)),
            Statement::Allow { nodes, .. }
            | Statement::Final(nodes)
            | Statement::Assume(_, nodes)
            | Statement::Uncontrollable(nodes) => parts.extend(nodes.iter().map(Part::Expr)),
            Statement::Route { place, targets, .. } => {
                let targets = targets
                    .iter()
                    .flat_map(|(chance, target)| chance.iter().chain([target]));
                parts.extend([place].into_iter().chain(targets).map(Part::Expr));
            }
            Statement::Layout(placings) => {
                for placing in placings {
                    parts.extend(
                        [&placing.node]
                            .into_iter()
                            .chain(&placing.target)
                            .map(Part::Expr),
                    );
                    for coordinate in placing.spots.iter().flat_map(|spot| &spot.coordinates) {
                        if let Coordinate::Whole(value) = coordinate {
                            parts.push(Part::Expr(value));
                        }
                    }
                }
            }
            Statement::For(binders) => parts.extend(binders.iter().map(Part::Binder)),
            Statement::Use(usage) => {
                parts.extend(usage.settings.iter().map(|(_, value)| Part::Expr(value)));
                parts.push(Part::Declared(&usage.name));
            }
            Statement::Merge {
                name,
                parts: merged,
                ..
            } => {
                parts.push(Part::Declared(name));
                parts.extend(merged.iter().map(Part::Expr));
            }
            Statement::Net(_)
            | Statement::Else(None)
            | Statement::Module { .. }
            | Statement::Close
            | Statement::Broken(_) => {}
        }
        parts
    }
}

impl<'a> Part<'a> {
    pub fn extent(self) -> Extent {
        match self {
            Part::Expr(expr) => expr.extent,
            Part::Declared(path) => path.extent,
            Part::Binder(binder) => binder.name.extent.to(binder.end.extent),
        }
    }

    pub fn path(self) -> Option<&'a Path> {
        match self {
            Part::Declared(path)
            | Part::Expr(Expr {
                kind: ExprKind::Path(path),
                ..
            }) => Some(path),
            _ => None,
        }
    }

    /// Visits the parts directly in this one. A loop variable comes before all that can see it.
    pub fn children(self, visit: &mut dyn FnMut(Part<'a>)) {
        let mut expr = |expr| visit(Part::Expr(expr));
        if let Some(path) = self.path() {
            return path
                .indices()
                .flat_map(|index| [Some(&index.start), index.end.as_ref()])
                .flatten()
                .for_each(expr);
        }
        match self {
            Part::Declared(_) => {}
            Part::Binder(binder) => [&binder.start, &binder.end].into_iter().for_each(expr),
            Part::Expr(whole) => match &whole.kind {
                ExprKind::Number(_) | ExprKind::Path(_) => {}
                ExprKind::Call(call) => call.arguments.iter().for_each(expr),
                ExprKind::Sum(chain) => {
                    for link in chain.iter() {
                        expr(&link.operand);
                    }
                }
                ExprKind::Product(chain) => {
                    for link in chain.iter() {
                        expr(&link.operand);
                    }
                }
                ExprKind::Compare(chain) => {
                    for link in chain.iter() {
                        expr(&link.operand);
                    }
                }
                ExprKind::Not(inner) => expr(inner),
                ExprKind::Operation(operation) => operation.operands.iter().for_each(expr),
                ExprKind::And(parts) | ExprKind::Or(parts) => parts.iter().for_each(expr),
                ExprKind::Each(each) => {
                    for binder in each.binders.iter() {
                        visit(Part::Binder(binder));
                    }
                    for expr in each.filter.iter().chain([&each.body]) {
                        visit(Part::Expr(expr));
                    }
                }
            },
        }
    }
}

impl Delay {
    fn expressions(&self) -> Vec<&Expr> {
        let mut all = match &self.law {
            Law::Geometric(value) | Law::Exponential(value) => vec![value],
            Law::Fixed(time) => vec![&time.value],
            Law::Uniform(least, most) => vec![&least.value, &most.value],
            Law::Discrete(outcomes) => outcomes
                .iter()
                .flat_map(|(time, chance)| [&time.value, chance])
                .collect(),
        };
        all.extend(&self.servers);
        all
    }
}
