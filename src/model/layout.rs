//! The `layout` statements. A name that is no node is passed over, so that deleting a node or
//! lowering a constant needs no edit of them.

use super::state::*;
use super::{Code, Error, FileId};
use crate::net::{Node, Spot};
use crate::syntax::ast::{Coordinate, Expr, ExprKind, Placing, Point};

impl<'a> State<'a> {
    /// A used file's positions are those of its own drawing, so they are left out.
    pub fn lay_out(&mut self, placings: &'a [Placing], cx: Context) {
        for placing in placings
            .iter()
            .filter(|_| cx.statement.file == FileId::ROOT)
        {
            // The error is recorded, and the other entries do not depend on this one.
            _ = self.placing(placing, cx);
        }
    }

    fn placing(&mut self, placing: &'a Placing, cx: Context) -> Outcome {
        self.grow(placing.spots.len(), cx.statement, cx)?;
        let spots = placing.spots.iter().map(|point| self.spot(point, cx));
        let spots: Vec<Spot> = spots.collect::<Outcome<_>>()?;
        let Some(node) = self.placed(&placing.node, cx)? else {
            return Ok(());
        };
        if let Some(target) = &placing.target {
            let arc = self
                .placed(target, cx)?
                .map(|target| ([node, target], spots));
            self.model.net.bends.extend(arc);
            return Ok(());
        }
        self.model.net.label_mut(node).position = spots.first().copied();
        match cx.repeated {
            true => self.model.position_spans.remove(&node),
            false => self
                .model
                .position_spans
                .insert(node, cx.span(placing.spots[0].extent)),
        };
        Ok(())
    }

    fn placed(&mut self, name: &'a Expr, cx: Context) -> Outcome<Option<Node>> {
        let ExprKind::Path(path) = &name.kind else {
            return Ok(None);
        };
        if path.has_range() {
            let error = Error::new(
                Code::WrongKind,
                cx.span(path.extent),
                "a position is for one node",
            );
            return Err(self.fail(error.help("put the statement in a `for` loop"), cx));
        }
        let names = self.expand_path(path, cx)?;
        Ok(match names.first().and_then(|name| self.find(name, cx)) {
            Some(Entity::Node(draft)) => Some(self.node(draft)),
            _ => None,
        })
    }

    fn spot(&mut self, point: &'a Point, cx: Context) -> Outcome<Spot> {
        let [x, y] = point
            .coordinates
            .each_ref()
            .map(|coordinate| match coordinate {
                Coordinate::Decimal(text) => Ok(text.parse().unwrap_or(f64::NAN)),
                Coordinate::Whole(value) => self.number(value, cx).map(|value| value as f64),
            });
        Spot::new(x?, y?).ok_or_else(|| {
            let message = "a coordinate lies between -10,000,000 and 10,000,000";
            self.fail(
                Error::new(Code::InvalidNumber, cx.span(point.extent), message),
                cx,
            )
        })
    }
}
