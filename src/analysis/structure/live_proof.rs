//! What a checker needs to see that an ordinary net without guards is live. Only certificates ask
//! for it.

use super::invariant::Vector;
use super::siphon_search::{self, Search};
use super::{RankCondition, Shape, flows};
use crate::algebra::Budget;
use crate::net::{Net, PlaceId, TransitionId};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum LiveProof {
    /// A P-semiflow and a T-semiflow that cover the net, and a basis of the P-flows.
    Rank {
        weights: Vector<PlaceId>,
        counts: Vector<TransitionId>,
        flows: Vec<Vector<PlaceId>>,
    },
    /// Marked traps, and the clauses learnt in showing that each siphon holds one of them.
    Siphons {
        traps: Vec<Vec<PlaceId>>,
        clauses: Vec<Vec<i32>>,
    },
}

/// For a net that is live.
pub fn live_proof(net: &Net, budget: &Budget) -> Option<LiveProof> {
    let mut shape = Shape::of_graph(net);
    if net.has_guards() || !shape.classes.ordinary {
        return None;
    }
    shape.add_algebra(net, budget).ok()?;
    let has_rank = shape.components.iter().all(|component| {
        matches!(
            component.condition,
            Some(RankCondition::Sufficient | RankCondition::Isolated)
        )
    });
    if has_rank {
        return Some(LiveProof::Rank {
            weights: shape.covers.p_semiflow?,
            counts: shape.covers.t_semiflow?.to_vec(),
            flows: flows::basis(shape.p_kernel?),
        });
    } else if !shape.classes.asymmetric_choice {
        return None;
    }
    let Search {
        siphon,
        traps,
        clauses,
    } = siphon_search::search(net, budget).ok()?;
    siphon
        .is_none()
        .then_some(LiveProof::Siphons { traps, clauses })
}
